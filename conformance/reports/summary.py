"""What every kind of report says of a run as a whole."""

from collections.abc import Callable
from typing import NamedTuple

from conformance.engine.results import CaseResult, Report, Status
from etmti_spec.requirements import REQUIREMENTS, Requirement

# Gives the command that runs one case alone.
Rerun = Callable[[str], str]

STATUS_WORDS = {
    Status.PASSED: "passed",
    Status.FAILED: "failed",
    Status.KNOWN_FAILURE: "failed as listed",
    Status.UNEXPECTED_PASS: "passed though listed to fail",
    Status.NOT_APPLICABLE: "not applicable",
    Status.NOT_RUN: "not run",
}
UNEXPECTED_PASS = "passed, but is listed as a known failure: take it off the list"


class RequirementResult(NamedTuple):
    """`failed` if a failure names it first, `suspect` if one names it at all."""

    requirement: Requirement
    status: str
    cases: list[CaseResult]


def tally(report: Report) -> str:
    counts = report.counts
    shown = [s for s in Status if counts[s] or s in (Status.PASSED, Status.FAILED)]
    return ", ".join(f"{counts[status]} {STATUS_WORDS[status]}" for status in shown)


def conclusion(report: Report) -> str:
    """The verdict in a sentence. Only a whole, clean run has the word "conforms" in it."""
    return {
        "conforms": f"The {report.role} conforms to ETMTI version 1.",
        "fails": f"The {report.role} FAILS the check.",
        "known-failures": "No new failure, but the known failures remain.",
        "partial": "The selected cases passed. A filtered run gives no verdict on the whole.",
        "incomplete": "No verdict: "
        + (report.stopped or "none of the selected cases applies")
        + ".",
    }[report.verdict]


def by_requirement(report: Report) -> list[RequirementResult]:
    """The requirements that the run's cases test or its failures name."""
    named = [result.failure.requirements for result in report.results if result.failure]
    rows = []
    for name, requirement in REQUIREMENTS.items():
        cases = [
            result
            for result in report.results
            if name in result.requirements
            or (result.failure and name in result.failure.requirements)
        ]
        statuses = {result.status for result in cases} - {Status.NOT_APPLICABLE}
        if any(name == names[0] for names in named):
            status = "failed"
        elif any(name in names for names in named):
            status = "suspect"
        elif not statuses:
            status = "not-applicable"
        else:
            status = (
                "passed" if statuses <= {Status.PASSED, Status.UNEXPECTED_PASS} else "undecided"
            )
        if cases:
            rows.append(RequirementResult(requirement, status, cases))
    return rows
