"""A whole run: from the cases and a link to a report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from conformance.engine.case import Case
from conformance.engine.defaults import DEFAULT_SEED
from conformance.engine.results import CaseResult, Report, Status
from conformance.engine.runner import INTERRUPTED, Runner
from conformance.engine.selection import is_listed, select, unmatched
from conformance.engine.session import Session


@dataclass(frozen=True)
class Options:
    seed: int = DEFAULT_SEED
    thorough: bool = False
    patterns: Sequence[str] = ()
    known_failures: Sequence[str] = ()
    fail_fast: bool = False
    quick: bool = False
    experiments: bool = True


def run_cases(
    session: Session,
    cases: Sequence[Case],
    options: Options,
    before_case: Callable[[int, str], None] = lambda done, name: None,
) -> Report:
    """Run the selected cases and release the link. Ctrl-C ends the run but keeps its results."""
    runner = Runner(
        session,
        options.seed,
        options.thorough,
        fail_fast=options.fail_fast,
        experiments=options.experiments,
    )
    results: list[CaseResult] = []
    try:
        selected = select(cases, options.patterns)
        while len(results) < len(selected):
            case = selected[len(results)]
            try:
                if not runner.stopped:
                    before_case(len(results), case.id)
                results.append(runner.run(case, is_listed(case.id, options.known_failures)))
            except KeyboardInterrupt:
                runner.stopped = INTERRUPTED
                continue
            if options.fail_fast and results[-1].status in (Status.FAILED, Status.UNEXPECTED_PASS):
                runner.stopped = runner.stopped or "stopped at the first failure"
    finally:
        session.link.release()
    return Report(
        session.role,
        session.name,
        session.capabilities,
        options.seed,
        options.thorough,
        tuple(options.patterns),
        tuple(results),
        unmatched(cases, options.known_failures),
        runner.stopped,
        quick=options.quick,
        findings=runner.findings,
    )
