"""Judges a captured round, and keeps apart what the reader did and what the capture lacks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bitstring import Bits

from conformance.capture.rounds import Round
from conformance.readers.judge import Judge, PaperRules, Violation
from etmti_spec.limits import MAX_LEVEL, MAX_PHASE_ONE_FRAMES
from etmti_spec.text import count
from etmti_spec.wire.codec import decode, encode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import Branch, Open, Root
from etmti_spec.wire.replies import Silence
from etmti_spec.wire.segments import census

# Right for any known IDs. It stands in for the open that a late capture missed.
_ANY_OPEN = encode(Open(0, 1, Bits()))


@dataclass
class Findings:
    """What one round showed. Judging stops at the first violation, which is on `line`."""

    violation: Violation | None = None
    line: int = 0
    cuts: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    paper_checked: bool = False
    verdicts: str | None = None
    """What follows from the receptions, if the capture holds all of them."""
    missing_only: bool = False
    """For want of α, `verdicts` has every tag present that is not missing."""


def examine(
    captured: Round, known: Sequence[bytes], *, paper: bool = False, alpha: float | None = None
) -> Findings:
    """Hold a round of version 1 to every rule that can be checked. `known` may be empty."""
    findings = Findings(cuts=_cuts(captured, len(known)))
    steps = captured.steps
    if captured.joined_late and (not steps or isinstance(steps[0].command, Branch)):
        findings.unchecked.append("vectors and verdicts, as the root was not captured")
        known = ()
    elif not known:
        findings.unchecked.append("vectors and verdicts, for want of known IDs (--known-file)")
    rules = _paper_rules(captured, known, alpha, findings) if paper else None
    judge = Judge(known, rules) if known else None
    outline = _Outline(captured.joined_late)
    if judge and captured.joined_late:
        judge.frame(_ANY_OPEN)
    try:
        for step in steps:
            findings.line = step.line
            (judge or outline).frame(step.frame)
            if judge and (step.reception or not step.window):
                judge.heard(step.reception or Silence())
        findings.line = captured.done_line
        if captured.done and steps and not captured.may_end:
            raise _ended_early(captured)
        if captured.done and not steps and not captured.joined_late:
            raise Violation("READER-OPEN", "the round ended without a frame")
        if judge and captured.may_end:
            _check_verdicts(captured, judge, findings)
    except Violation as violation:
        findings.violation = violation
    return findings


def _cuts(captured: Round, known: int) -> list[str]:
    cuts = ["the capture begins after the round did"] if captured.joined_late else []
    if done := captured.done:
        trees = [s.command for s in captured.steps if isinstance(s.command, Root | Branch)]
        # Without the list, each singleton shows one known ID, and a collision at least two.
        left = census(trees[-1].vector).collisions if trees else 0
        due = known or sum(tree.window for tree in trees) + 2 * left
        if captured.last and len(done.verdicts) < due:
            cuts.append(f"'done' stops after {len(done.verdicts):,} of {count(due, 'verdict')}")
        elif left and not known and not done.ended:
            cuts.append("'done' has no line end, and may be cut short")
    elif not captured.may_end:
        tree = captured.tree
        where = f"after level {tree.level}, with collisions left" if tree else "before its root"
        # An invalid frame may have been the one that ended the tree.
        if captured.steps[-1].command if captured.steps else not captured.joined_late:
            cuts.append(f"the round breaks off {where}")
    elif captured.last and captured.lacks_last_reception:
        cuts.append("the last frame's reception is missing or cut short")
    elif captured.last and captured.start:
        cuts.append("the round has a 'round' line, but breaks off before 'done'")
    return cuts


def _paper_rules(
    captured: Round, known: Sequence[bytes], alpha: float | None, findings: Findings
) -> PaperRules | None:
    first = captured.steps[0] if captured.steps else None
    alpha = captured.start.alpha if captured.start else alpha
    if not known:
        lacking = "known IDs"
    elif first is None or captured.joined_late:
        lacking = "the round's open"
    elif alpha is None:
        lacking = "a 'round' line or --alpha"
    elif first.window and first.reception is None and len(captured.steps) > 1:
        lacking = "the reception of the open"
    else:
        findings.paper_checked = True
        seed = first.command.seed if first.command else 0
        return PaperRules(len(known), alpha, captured.start.seed if captured.start else seed)
    findings.unchecked.append(f"the paper's parameters, for want of {lacking}")
    return None


def _ended_early(captured: Round) -> Violation:
    if captured.tree is None:
        return Violation("READER-ORDER", "the round ended before its root")
    message = f"the round ended after level {captured.tree.level} with collisions left"
    return Violation("READER-CONTINUE", message)


def _check_verdicts(captured: Round, judge: Judge, findings: Findings) -> None:
    unheard = sum(
        isinstance(step.command, Root | Branch) and step.window > 0 and step.reception is None
        for step in captured.steps
    )
    if unheard or (captured.last and not captured.done and captured.lacks_last_reception):
        lacking = count(max(unheard, 1), "reception")
        findings.unchecked.append(f"the reader's verdicts, for want of {lacking}")
        return
    findings.verdicts = right = judge.verdicts()
    if captured.done is None:
        findings.unchecked.append("the reader's verdicts, for want of a 'done' line")
        return
    said = captured.done.verdicts
    # Those that stand before a cut can still be wrong.
    judge.done(said + right[len(said) :] if captured.last else said)


class _Outline:
    """The rules that need no IDs: valid frames, their order, seeds and numbers of groups."""

    def __init__(self, joined_late: bool) -> None:
        self._joined_late = joined_late
        self._frames = 0
        self._tree: Root | Branch | None = None
        self._levels: dict[int, int] = {}

    def frame(self, bits: Bits) -> None:
        try:
            command = decode(bits)
        except CodecError as error:
            raise Violation(error.requirement, f"invalid frame: {error.reason}") from None
        self._frames += 1
        if self._tree:
            self._check_branch(self._tree, command if isinstance(command, Branch) else None)
        elif self._frames == 1:
            if not (self._joined_late or isinstance(command, Open)):
                raise Violation("READER-OPEN", f"the round begins with a {command.name}")
        elif isinstance(command, Branch):
            raise Violation("READER-ORDER", "a branch comes before the root")
        elif self._frames > MAX_PHASE_ONE_FRAMES and not isinstance(command, Root):
            raise Violation("READER-PHASE-ONE", f"frame {self._frames:,} is not yet the root")
        if isinstance(command, Root | Branch):
            self._tree = command
            if (level := self._levels.setdefault(command.seed, command.level)) != command.level:
                message = f"levels {level} and {command.level} both have seed {command.seed}"
                raise Violation("READER-SEEDS", message)

    def _check_branch(self, above: Root | Branch, branch: Branch | None) -> None:
        collisions = census(above.vector).collisions
        if not collisions:
            message = f"level {above.level} left no collision slot, yet another frame follows"
            raise Violation("READER-CONTINUE", message)
        if above.level == MAX_LEVEL:
            raise Violation("READER-STOP", f"a frame follows level {MAX_LEVEL}")
        if branch is None or branch.level != above.level + 1:
            raise Violation("READER-ORDER", f"a branch of level {above.level + 1} was due")
        groups = sum(census(branch.vector)[:3]) // branch.branching
        if groups != collisions:
            message = f"{count(groups, 'group')} for {count(collisions, 'collision slot')}"
            raise Violation("READER-BRANCH", message)
