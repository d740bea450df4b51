"""Judges a captured compact round, as far as the capture allows."""

from collections.abc import Sequence

from conformance.capture.checks import Findings
from conformance.capture.rounds import Round
from conformance.engine.violation import Violation
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.order import FrameOrder
from etmti_spec.text import count
from etmti_spec.wire.messages import Call
from etmti_spec.wire.replies import Silence

# What a reader has to do about these depends on calls that may lie before a second open.
_FROM_THE_START = tuple(
    f"COMPACT-{name}" for name in ("LIVE", "MISSING", "PRESENT", "UNRESOLVED", "FOUR-CALLS")
)


def examine_compact(
    captured: Round, known: Sequence[bytes], *, paper: bool = False, alpha: float | None = None
) -> Findings:
    """Hold a compact round to every rule that can be checked. `known` may be empty."""
    findings = Findings(cuts=_cuts(captured, len(known)), paper_checked=paper)
    alpha = captured.start.alpha if captured.start else alpha
    judge = None
    if captured.joined_late:
        findings.unchecked.append("vectors and verdicts, as the first calls may not be captured")
    elif not known:
        findings.unchecked.append("vectors and verdicts, for want of known IDs (--known-file)")
    else:
        # With α = 0 every live tag is present, so only the missing ones are judged.
        judge, findings.missing_only = CompactJudge(known, alpha or 0), alpha is None
    if paper:
        findings.unchecked.append("the paper's parameters, which a compact round does not have")
    order = judge or FrameOrder(len(known), captured.joined_late)
    try:
        for step in captured.steps:
            findings.line = step.line
            order.frame(step.frame)
            if judge:
                # A call that nobody heard may have found any of its tags missing.
                judge.heard(step.reception or Silence())
        findings.line = captured.done_line
        if captured.done and not captured.steps:
            raise Violation("COMPACT-OPEN", "the round ended without a frame")
        if judge and captured.steps:
            _check_verdicts(captured, judge, findings)
    except Violation as violation:
        if captured.reopened and violation.requirement in _FROM_THE_START:
            findings.verdicts = None
            findings.unchecked.append(
                f"from line {findings.line} on, as the open on line {captured.line} seems to go on "
                "with the round before; a 'compact' line says where a round begins"
            )
        else:
            findings.violation = violation
    return findings


def _cuts(captured: Round, known: int) -> list[str]:
    cuts = ["the capture begins after the round did"] if captured.joined_late else []
    if done := captured.done:
        if captured.last and len(done.verdicts) < known:
            cuts.append(f"'done' stops after {len(done.verdicts):,} of {count(known, 'verdict')}")
        elif not known and not done.ended:
            cuts.append("'done' has no line end, and may be cut short")
    elif not captured.called:
        cuts.append("the round breaks off before its first call")
    elif captured.last and captured.lacks_last_reception:
        cuts.append("the last frame's reception is missing or cut short")
    elif captured.last and captured.start:
        cuts.append("the round has a 'compact' line, but breaks off before 'done'")
    return cuts


def _check_verdicts(captured: Round, judge: CompactJudge, findings: Findings) -> None:
    unheard = sum(isinstance(step.command, Call) and not step.reception for step in captured.steps)
    if unheard or (captured.last and not captured.done and captured.lacks_last_reception):
        lacking = count(max(unheard, 1), "reception")
        findings.unchecked.append(f"the reader's verdicts and later sieves, for want of {lacking}")
        return
    if not (captured.done or captured.called):
        return
    findings.verdicts = right = judge.verdicts()
    if captured.done is None:
        findings.unchecked.append("the reader's verdicts, for want of a 'done' line")
        return
    said = captured.done.verdicts
    if findings.missing_only:
        findings.unchecked.append("which tags are present, for want of a 'compact' line or --alpha")
        said = said.replace("u", "p")
    # Those that stand before a cut can still be wrong.
    judge.done(said + right[len(said) :] if captured.last else said)
