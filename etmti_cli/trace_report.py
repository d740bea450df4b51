"""Prints a capture round by round, with what the judge found."""

from collections.abc import Iterable, Iterator, Sequence

from conformance.capture.checks import Findings, examine
from conformance.capture.compact_checks import examine_compact
from conformance.capture.lines import Line
from conformance.capture.rounds import Round, Step, split_rounds
from conformance.capture.trace_format import Cut, TraceError, read_trace
from etmti_cli.notation.display import show_requirement
from etmti_cli.output import AT_FAULT, CANNOT_RUN
from etmti_cli.streaming import emit
from etmti_spec.airtime import air_time_ms
from etmti_spec.limits import MAX_KNOWN
from etmti_spec.rounds import Verdict, format_alpha
from etmti_spec.text import count, shorten
from etmti_spec.wire.fields import summarize
from etmti_spec.wire.replies import Symbols, format_reception


def report_capture(
    lines: Iterable[Line], listed: Sequence[bytes], *, paper: bool, alpha: float | None
) -> int:
    """Print the report and return the exit status. `listed` are IDs from outside the trace.

    A line that cannot be read raises TraceError, once the rounds before it have been printed.
    """
    rounds = broken = 0
    truncated = partial = paper_missed = False
    try:
        for rounds, captured in enumerate(split_rounds(read_trace(lines)), 1):
            # The trace's own order is the one that its verdicts follow.
            overruled = bool(listed) and set(listed) != set(captured.known)
            known = listed if overruled else captured.known
            if (
                len(known) > MAX_KNOWN
                and not captured.compact
                and (captured.start or captured.tree)
            ):
                limit = f"a round of version 1 takes at most {MAX_KNOWN:,} known IDs"
                raise TraceError(f"line {captured.line}: {limit}")
            judge = examine_compact if captured.compact else examine
            findings = judge(captured, known, paper=paper, alpha=alpha)
            emit(_heading(rounds, captured, known))
            if overruled and captured.known:
                emit("  note: the trace lists other known IDs; those of --known-file are used")
            emit(*_round(captured, known, findings), "")
            broken += findings.violation is not None
            truncated |= bool(findings.cuts)
            partial |= bool(findings.unchecked)
            paper_missed |= paper and not findings.paper_checked
    except Cut as cut:
        emit(f"truncated: {cut}\n")
        truncated = True
    if broken:
        also = "; the capture is also truncated" if truncated else ""
        emit(f"FAILED: a rule is broken in {broken:,} of {count(rounds, 'round')}{also}")
        return AT_FAULT
    if truncated:
        emit("TRUNCATED: the capture is incomplete; no rule is broken in what could be checked")
        return CANNOT_RUN
    if partial:
        emit("PARTLY CHECKED: no rule is broken in what could be checked")
        return CANNOT_RUN if paper_missed else 0
    rules = ", the paper's parameters included" if paper else ""
    emit(f"PASSED: no rule is broken in {count(rounds, 'round')}{rules}")
    return 0


def _heading(number: int, captured: Round, known: Sequence[bytes]) -> str:
    facts = [count(len(known), "known ID") if known else "no known IDs"]
    facts[:0] = ["compact"] * captured.compact
    if start := captured.start:
        facts += [f"alpha {format_alpha(start.alpha)}", f"seed {start.seed}"]
    return f"round {number}: {', '.join(facts)}"


def _round(captured: Round, known: Sequence[bytes], findings: Findings) -> Iterator[str]:
    if captured.steps:
        yield f"  {'line':>5}  {'air ms':>7}  frame -> reception"
    total = 0.0
    for step in captured.steps:
        total += (air := air_time_ms(len(step.frame), step.window))
        frame = summarize(step.frame, compact=captured.compact)
        yield f"  {step.line:>5}  {air:>7.1f}  {frame}{_heard(step)}"
    if captured.done:
        yield f"  {captured.done_line:>5}  {'':>7}  done {shorten(captured.done.verdicts)}"
    yield f"  air time: {total:,.1f} ms in {count(len(captured.steps), 'frame')}"
    if findings.verdicts:
        yield from _verdicts(known, findings.verdicts, findings.missing_only)
    if violation := findings.violation:
        yield f"  VIOLATION on line {findings.line}: {violation.message}"
        yield show_requirement(violation.requirement)
        if violation.expected:
            yield f"  expected: {shorten(violation.expected, 84)}"
            yield f"  captured: {shorten(violation.actual or '', 84)}"
        if {"HASH", "COMPACT-HASH", "COMPACT-POSITION"}.intersection(violation.suspects):
            yield "  note: another hash, or a list that is not the reader's, has this effect too"
        if "ADAPTER-KNOWN" in violation.suspects:
            yield "  note: a list in another order than the reader's has this effect too"
        if violation.requirement == "FRAME-CRC":
            yield "  note: a sniffer that misheard the frame has this effect too"
        if findings.line != captured.done_line:
            yield "  not checked: the rest of the round"
    yield from (f"  not checked: {what}" for what in findings.unchecked)
    yield from (f"  truncated: {cut}" for cut in findings.cuts)


def _heard(step: Step) -> str:
    if step.reception is None:
        return " -> (not captured)" if step.window else ""
    text = format_reception(step.reception)
    if step.command and isinstance(step.reception, Symbols) and len(text) != step.window:
        return f" -> {shorten(text, 32)} ({count(len(text), 'symbol')}, window of {step.window:,})"
    return f" -> {shorten(text, 32)}"


def _verdicts(known: Sequence[bytes], verdicts: str, missing_only: bool) -> Iterator[str]:
    counts = [f"{verdicts.count(verdict):,} {verdict.name.lower()}" for verdict in Verdict]
    if missing_only:
        counts = [counts[1], f"{verdicts.count(Verdict.PRESENT):,} not found missing"]
    yield f"  by the receptions: {', '.join(counts)}"
    for tag_id, letter in zip(known, verdicts, strict=True):
        if letter != Verdict.PRESENT:
            yield f"    {Verdict(letter).name.lower()} {tag_id.hex()}"
