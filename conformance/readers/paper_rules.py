"""What the capability `paper` adds to the judge's rules.

Written from the specification, apart from the reference policy, so that a mistake in one does
not agree with itself.
"""

import math

from conformance.engine.violation import Violation
from etmti_spec.limits import MAY_STOP_LEVEL, SEEDS
from etmti_spec.text import count
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root
from etmti_spec.wire.replies import Garbled, Reception, Symbols

TOLERANCE = 1e-9


def frames_wanted(ev_length: int, marked: float, alpha: float) -> float:
    """The value inside the ceiling of F_d, for n_x above 0. K cancels out of it."""
    q = min(math.e * marked / ev_length, 1 - 0.5 / ev_length)
    r = 0.1 if alpha <= 0.9 else 0.05 if alpha <= 0.95 else 0.01
    if alpha > 0.99:
        r = round(1 - alpha, 6)
    return math.log(r / -math.log1p(-q)) / math.log1p(-1 / math.e)


def legal_queryd_counts(ev_length: int, marked: int, alpha: float) -> list[int]:
    """F_d, or both of its values where languages may round differently."""
    if marked == 0:
        return [0]
    value = frames_wanted(ev_length, marked, alpha)
    return sorted({max(0, math.ceil(value + error)) for error in (-TOLERANCE, TOLERANCE)})


class PaperRules:
    """Follows one round on `known` IDs and holds each frame to the paper's parameters."""

    def __init__(self, known: int, alpha: float, seed: int) -> None:
        self._known, self._alpha, self._seed = known, alpha, seed
        self._ev_length = (known + 3) // 4
        self._frames = 0
        self._marked = 0

    def frame(self, command: Command) -> None:
        """Check a frame that already obeys the rules for every reader."""
        known, index = self._known, self._frames
        self._frames += 1
        if index == 0:
            assert isinstance(command, Open)
            _expect("PAPER-OPEN", f"f of the open for K = {known}", known, command.frame_size)
            _expect("PAPER-OPEN", f"n for K = {known}", self._ev_length, len(command.vector))
        elif isinstance(command, Open | Probe):
            message = f"frame {index} is another {command.name}; a QueryD or the root was due"
            raise Violation("PAPER-QUERYD", message)
        elif isinstance(command, QueryD):
            if index > self._queryd_counts()[-1]:
                raise self._wrong_count("more")
            _expect("PAPER-QUERYD", f"f of a QueryD for K = {known}", known, command.frame_size)
        elif isinstance(command, Root):
            if index - 1 not in self._queryd_counts():
                raise self._wrong_count(str(index - 1))
            size = (19 * known + 19) // 20
            _expect("PAPER-ROOT", f"f of the root for K = {known}", size, command.frame_size)
        else:
            assert isinstance(command, Branch)
            if command.level > MAY_STOP_LEVEL:
                raise Violation("PAPER-STOP", f"the round goes on to level {command.level}")
            _expect("PAPER-BRANCH", f"B at level {command.level}", 3, command.branching)
        seed = (self._seed + index) % SEEDS
        _expect(
            "PAPER-SEEDS", f"the seed of frame {index} for S = {self._seed}", seed, command.seed
        )

    def heard(self, window: int, reception: Reception) -> None:
        if self._frames == 1 and isinstance(reception, Symbols):
            self._marked = reception.marked
        elif self._frames == 1 and isinstance(reception, Garbled):
            self._marked = window

    def _queryd_counts(self) -> list[int]:
        return legal_queryd_counts(self._ev_length, self._marked, self._alpha)

    def _wrong_count(self, sent: str) -> Violation:
        due = " or ".join(count(number, "QueryD frame") for number in self._queryd_counts())
        inputs = f"K = {self._known}, n = {self._ev_length}, n_x = {self._marked}"
        if self._marked:
            value = frames_wanted(self._ev_length, self._marked, self._alpha)
            due += f" (the ceiling of {value:.9f})"
        message = f"{inputs} and alpha = {self._alpha:g} call for {due}; the reader sent {sent}"
        return Violation("PAPER-QUERYD", message)


def _expect(requirement: str, what: str, expected: int, actual: int) -> None:
    if actual != expected:
        raise Violation(requirement, f"{what} should be {expected}, but is {actual}")
