"""A run as plain text. Every line passes through `printable`, since much of it is not ours."""

from textwrap import wrap

from conformance.engine.results import CaseResult, Report, Status
from conformance.reports.decoding import comparison, decoded, first_wrong
from conformance.reports.summary import UNEXPECTED_PASS, Rerun, conclusion, tally
from etmti_spec.requirements import REQUIREMENTS
from etmti_spec.text import count, printable, shorten

_WIDTH = 96
_IN_FULL = 2
_LISTED = 10
_LOG_LINES = 8


def _wrapped(text: str, first: str = "  ", rest: str = "  ") -> list[str]:
    return wrap(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
    )


def failure_text(result: CaseResult, role: str, rerun: str | None, *, compact: bool = False) -> str:
    """One failure in full: the rule, the dialogue, expected against actual, and the rerun."""
    failure = result.failure
    assert failure
    stop = "" if failure.message.endswith("?") else "."
    lines = [f"FAILED {result.id}", f"  {failure.message}{stop}", ""]
    # A broken adapter says little about the protocol, so then only its own rule is spelt out.
    in_full = 1 if failure.requirements[0].startswith("ADAPTER-") else 3
    for place, name in enumerate(failure.requirements[:in_full]):
        label = "Broken" if place == 0 else "Related"
        lines += _wrapped(f"{label}: {name}. {REQUIREMENTS[name].text}", "  ", "    ")
    if others := failure.requirements[in_full:]:
        lines.append(f"  Also related: {', '.join(others)}")
    lines += [*_wrapped(f"The case was written for a {role} that {result.catches}."), ""]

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
    if rerun:
        lines += ["", f"  Rerun: {rerun}"]
    return "\n".join(map(printable, lines))


def _worth_showing(failures: list[CaseResult]) -> list[CaseResult]:
    """One for each of the first few broken rules: the shortest that is blamed like the first."""
    chosen: dict[str, CaseResult] = {}
    for result in failures:
        assert result.failure
        best = chosen.setdefault(result.failure.requirements[0], result)
        assert best.failure
        if result.failure.requirements == best.failure.requirements and _size(result) < _size(best):
            chosen[result.failure.requirements[0]] = result
    return list(chosen.values())[:_IN_FULL]


def _size(result: CaseResult) -> tuple[int, int]:
    assert result.failure
    dialogue = result.failure.dialogue
    # Lengths are compared coarsely, so that a few bytes do not displace an earlier, plainer case.
    return len(dialogue), sum(len(exchange.request) for exchange in dialogue).bit_length()


def report_text(report: Report, rerun: Rerun) -> str:
    claims = shorten(" ".join(report.capabilities), 200) or "none"
    name = shorten(report.name or "(no name)", 80)
    heading = [
        f"{report.role.capitalize()} {name}, capabilities: {claims}",
        f"etmti {report.kit_version}, seed {report.seed}" + ", thorough" * report.thorough,
    ]
    shown = _worth_showing(report.failures)
    compact = "compact" in report.capabilities
    blocks = [failure_text(r, report.role, rerun(r.id), compact=compact) for r in shown]

    notes = []
    if rest := [result for result in report.failures if result not in shown]:
        notes.append("Also failed (mend the first failure first, as these often follow from it):")
        notes += [f"  {r.id}  [{r.failure.requirements[0]}]" for r in rest[:_LISTED] if r.failure]
        if len(rest) > _LISTED:
            notes.append(f"  and {len(rest) - _LISTED} more; --html FILE shows them all")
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
