"""Checks every specimen, and compares the kit's verdict with the known one."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from conformance.api import check
from conformance.audit.adapter_faults import FAULTY_ADAPTERS
from conformance.audit.compact_readers import FAULTY_COMPACT_READERS, LEGAL_COMPACT_READERS
from conformance.audit.legal import LEGAL
from conformance.audit.paper_faults import FAULTY_PAPER_READERS
from conformance.audit.reader_faults import FAULTY_READERS
from conformance.audit.tag_compact_faults import COMPACT_TAGS
from conformance.audit.tag_faults import FAULTY_TAGS
from conformance.audit.tag_firmware_faults import FIRMWARE_TAGS
from reference_impl.simulation.parallel import MAX_WORKERS

SPECIMENS = {
    specimen.id: specimen
    for specimen in (
        *FAULTY_TAGS,
        *FIRMWARE_TAGS,
        *COMPACT_TAGS,
        *FAULTY_READERS,
        *FAULTY_PAPER_READERS,
        *FAULTY_COMPACT_READERS,
        *FAULTY_ADAPTERS,
        *LEGAL,
        *LEGAL_COMPACT_READERS,
    )
}


class Examination(NamedTuple):
    """`blamed` are the requirements that the first failure, in `case`, named."""

    specimen: str
    right: bool
    case: str | None
    blamed: tuple[str, ...]


def examine(job: tuple[str, int], patterns: Sequence[str] = ()) -> Examination:
    """A fault counts as caught only if the very first failure names the rule that it breaks."""
    name, seed = job
    specimen = SPECIMENS[name]
    report = check(specimen.role, specimen.make(), seed=seed, patterns=patterns, fail_fast=True)
    first = next(iter(report.failures), None)
    blamed = first.failure.requirements if first and first.failure else ()
    if specimen.breaks is None:
        right = report.verdict == "conforms"
    else:
        right = any(rule in blamed for rule in specimen.breaks.split())
    return Examination(name, right, first.id if first else None, blamed)


def audit(names: Sequence[str], seed: int) -> Iterator[Examination]:
    """The examinations in order, worked out on all cores."""
    workers = min(len(names), os.cpu_count() or 1, MAX_WORKERS)
    quiet = (signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.get_context("spawn").Pool(workers, signal.signal, quiet) as pool:
        yield from pool.imap(examine, [(name, seed) for name in names])
