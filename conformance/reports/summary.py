"""What every kind of report says of a run as a whole."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from conformance.engine.case import REPLAY
from conformance.engine.results import CaseResult, Finding, Report, Status
from etmti_spec.requirements import REQUIREMENTS, Requirement

# Gives the command that repeats the run, on what these arguments select.
Rerun = Callable[[Sequence[str]], str]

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


def manner(report: Report) -> str:
    return f"seed {report.seed}" + ", thorough" * report.thorough + ", quick" * report.quick


def conclusion(report: Report) -> str:
    """The verdict in a sentence. Only a whole, clean run has the word "conforms" in it."""
    if report.verdict == "partial" and report.patterns == (f"{report.role}/{REPLAY}",):
        return "The saved input passes. Only the whole check gives a verdict."
    return {
        "conforms": f"The {report.role} conforms to ETMTI version 1.",
        "fails": f"The {report.role} FAILS the check.",
        "known-failures": "No new failure, but the known failures remain.",
        "partial": "The selected cases passed. A filtered run gives no verdict on the whole."
        if report.patterns
        else "The quick cases passed. Only the whole check gives a verdict.",
        "incomplete": "No verdict: "
        + (report.stopped or "none of the selected cases applies")
        + ".",
    }[report.verdict]


def rerun_of(finding: Finding, report: Report, rerun: Rerun) -> str:
    """A command that fails for as long as the fault is there."""
    if finding.file:
        return rerun(["--replay", finding.file])
    patterns = finding.cases[:1] if finding.stands_alone else report.patterns
    return rerun([word for pattern in patterns for word in ("-k", pattern)])


def confirmation(finding: Finding) -> str:
    if finding.confirmed:
        return "Confirmed on a fresh process."
    return "It happened again after a hello." if finding.replays else ""


def sentence(text: str) -> str:
    """`text` with a full stop, and a capital unless it begins with a name."""
    capital = text[:1].upper() if text.partition(" ")[0].isalpha() else text[:1]
    return capital + text[1:] + "." * (not text.endswith(("?", ".")))


def by_requirement(report: Report) -> list[RequirementResult]:
    """The requirements that the run's cases test or its failures name."""
    named = [result.failure.requirements for result in report.results if result.failure]
    named += [finding.requirements for finding in report.findings]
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
        if cases or any(name in names for names in named):
            rows.append(RequirementResult(requirement, status, cases))
    return rows
