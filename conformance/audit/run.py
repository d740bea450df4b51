"""Checks every specimen, and compares the kit's verdict with the known one."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from conformance.audit.adapter_faults import FAULTY_ADAPTERS
from conformance.audit.compact_readers import FAULTY_COMPACT_READERS, LEGAL_COMPACT_READERS
from conformance.audit.legal import LEGAL
from conformance.audit.paper_faults import FAULTY_PAPER_READERS
from conformance.audit.reader_faults import FAULTY_READERS
from conformance.audit.tag_compact_faults import COMPACT_TAGS
from conformance.audit.tag_faults import FAULTY_TAGS
from conformance.audit.tag_firmware_faults import FIRMWARE_TAGS
from conformance.engine.defaults import DEFAULT_TIMEOUT
from conformance.engine.run import Options, run_cases
from conformance.engine.session import Session
from conformance.findings.inquiry import GAVE_UP
from conformance.links.choice import link_to
from conformance.suite import all_cases, quick_cases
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
    """`case` failed first, and `named` is the first rule of its finding. `right` is the verdict's
    truth: a fault was caught, or a legal specimen passed."""

    specimen: str
    right: bool
    case: str | None
    named: str | None

    @property
    def well_named(self) -> bool:
        return self.named in (SPECIMENS[self.specimen].breaks or "").split()


def examine(name: str, options: Options) -> Examination:
    specimen = SPECIMENS[name]
    cases = quick_cases(specimen.role) if options.quick else all_cases(specimen.role)
    session = Session(link_to(specimen.make(), DEFAULT_TIMEOUT), specimen.role)
    report = run_cases(session, cases, replace(options, fail_fast=True))
    if not report.findings:
        return Examination(name, not specimen.breaks and report.exit_code == 0, None, None)
    first = report.findings[0]
    # A rule that is named after an error in the kit is right only by luck.
    erred = any(said.startswith(GAVE_UP) for said in first.observations)
    named = GAVE_UP if erred else first.requirements[0]
    return Examination(name, bool(specimen.breaks), first.cases[0], named)


def audit(names: Sequence[str], options: Options) -> Iterator[Examination]:
    """The examinations in order, worked out on all cores."""
    workers = min(len(names), os.cpu_count() or 1, MAX_WORKERS)
    quiet = (signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.get_context("spawn").Pool(workers, signal.signal, quiet) as pool:
        yield from pool.imap(partial(examine, options=options), names)
