"""A run as plain text. Every line passes through `printable`, since much of it is not ours."""

from collections.abc import Sequence
from textwrap import wrap

from conformance.engine.results import Failure, Finding, Report, Status
from conformance.reports.decoding import comparison, decoded, first_wrong
from conformance.reports.summary import (
    UNEXPECTED_PASS,
    Rerun,
    conclusion,
    confirmation,
    manner,
    rerun_of,
    sentence,
    tally,
)
from etmti_spec.requirements import REQUIREMENTS
from etmti_spec.text import count, printable, shorten

_WIDTH = 96
_INDENT = " " * 11
_IN_FULL = 5
_CASES_SHOWN = 2
_LOG_LINES = 8


def _wrapped(text: str, first: str = "  ", rest: str = "  ") -> list[str]:
    return wrap(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
    )


def _labelled(label: str, texts: Sequence[str]) -> list[str]:
    lines = [line for text in texts for line in _wrapped(text, _INDENT, _INDENT + "  ")]
    return [f"  {label}:".ljust(len(_INDENT)) + line.lstrip() for line in lines[:1]] + lines[1:]


def failure_text(
    failure: Failure, role: str, rerun: str | None, *, heading: str = "", compact: bool = False
) -> str:
    """In full: the rule, when it is broken, the dialogue, expected against actual, the rerun."""
    broken, *related = failure.requirements
    finding = failure if isinstance(failure, Finding) else None
    lines = [*_wrapped(f"{heading}{sentence(failure.message)}", ""), ""]
    lines += _labelled("Broken", [f"{broken}. {REQUIREMENTS[broken].text}"])
    if finding:
        lines += _labelled("When", finding.conditions) + _labelled("Seen", finding.observations)
    lines += [*_labelled("Related", [", ".join(related)]), ""]

    if failure.omitted:
        lines.append(f"    ({count(failure.omitted, 'earlier exchange')} not kept)")
    for line in decoded(failure.dialogue, role, ends=5, compact=compact):
        lines.append(f"  {line.arrow:1} {shorten(line.text, _WIDTH - 4)}")
        lines += [f"      {remark}" for remark in (line.meaning, line.story) if remark]

    if rows := comparison(failure, compact=compact):
        rows.insert(0, ("", "expected", "actual"))
        width = max(len(expected) for _, expected, _ in rows)
        lines += ["", *(f"  {name:11} {right:{width}}  {sent}" for name, right, sent in rows)]
    if wrong := first_wrong(failure):
        lines += [
            "",
            f"  expected  {wrong.expected}",
            f"  actual    {wrong.actual}",
            f"            {' ' * wrong.before}^ first wrong {wrong.unit}: {wrong.place}",
        ]
    if failure.log:
        log = failure.log.split("\n")[-_LOG_LINES:]
        lines += ["", "  The end of its log:", *(f"  | {shorten(line, 200)}" for line in log)]
    ending = []
    if finding:
        shown = ", ".join(finding.cases[:_CASES_SHOWN])
        more = len(finding.cases) - _CASES_SHOWN
        ending += _wrapped(f"FAILED {shown}" + f" and {more:,} more" * (more > 0), rest="    ")
        ending += _wrapped(confirmation(finding))
    if rerun:
        ending.append(f"  Rerun: {rerun}")
    return "\n".join(map(printable, [*lines, *[""] * bool(ending), *ending]))


def findings_text(report: Report, rerun: Rerun, case_id: str | None = None) -> list[str]:
    """A block for each finding, or for each that fails this case."""
    return [
        failure_text(
            finding,
            report.role,
            rerun_of(finding, report, rerun),
            heading=f"Finding {number} of {len(report.findings)}: ",
            compact="compact" in report.capabilities,
        )
        for number, finding in enumerate(report.findings, 1)
        if case_id is None or case_id in finding.cases
    ]


def report_text(report: Report, rerun: Rerun) -> str:
    claims = shorten(" ".join(report.capabilities), 200) or "none"
    name = shorten(report.name or "(no name)", 80)
    heading = [
        f"{report.role.capitalize()} {name}, capabilities: {claims}",
        f"etmti {report.kit_version}, {manner(report)}",
    ]
    blocks = findings_text(report, rerun)[:_IN_FULL]

    notes = []
    if rest := report.findings[_IN_FULL:]:
        notes.append("More findings, which --html FILE shows in full:")
        notes += [f"  {x.requirements[0]}: {shorten(x.message, 200)}" for x in rest]
    notes += [
        f"{r.id} {UNEXPECTED_PASS}" for r in report.results if r.status is Status.UNEXPECTED_PASS
    ]
    notes += [f"Problem: {problem}" for problem in report.problems]

    ending = [tally(report)]
    if needs := sorted({r.note for r in report.results if r.status is Status.NOT_APPLICABLE}):
        ending.append(f"Not applicable: {'; '.join(needs)}")
    if report.stopped and report.verdict != "incomplete":
        ending.append(f"Ended early: {report.stopped}")
    ending.append(conclusion(report))

    heading_text, notes_text, ending_text = (
        "\n".join(map(printable, part)) for part in (heading, notes, ending)
    )
    return "\n\n".join(filter(None, [heading_text, *blocks, notes_text, ending_text]))
