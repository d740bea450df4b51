"""Makes a failing input smaller and plainer for as long as it fails."""

from collections.abc import Callable
from random import Random
from typing import Generic

from conformance.findings.lab import Lab
from conformance.findings.witness import ID_LENGTH, SHORT, Dial, Failing, W

_ROUNDS = 5
_FEW = 4
# A row that cannot lose a sixteenth of itself is needed whole, or nearly so.
_MOST_SLICES = 16
_GUESSES = 100
_TURNS = 5


def shrink(
    lab: Lab, found: Failing[W], other: Callable[[W], object] = lambda witness: False
) -> Failing[W]:
    """The simplest failure found. It does not slip to inputs that show some `other` fault."""
    shrinker = _Shrinker(lab, found, other)
    with lab.share(0.5):
        for _ in range(_ROUNDS):
            before = shrinker.best.witness
            shrinker.round()
            if shrinker.best.witness == before:
                break
    return shrinker.best


def search(lab: Lab, found: Failing[W], other: Callable[[W], object]) -> Failing[W]:
    """A short failure in place of a long one, if one of some random tries is one.

    Shrinking changes one thing at a time, so it misses a short input that needs two changes.
    """
    if found.witness.size <= SHORT:
        return found
    rng = Random(0)
    with lab.share(0.3):
        lowered = (dial.turn(dial.low) for dial in _dials(found.witness))
        starts = [w for w in (*found.witness.simpler(), *lowered) if w and w.size <= SHORT]
        for _ in range(_GUESSES * bool(starts)):
            witness = rng.choice(starts)
            for _ in range(_TURNS):
                witness = _turned(witness, rng)
            if not other(witness) and (short := lab.fails(witness)):
                found = short
                break
    return shrink(lab, found, other) if found.witness.size <= SHORT else found


def _dials(witness: W) -> list[Dial[W]]:
    # An ID of another length would be taken for the cause.
    return [dial for name, dial in witness.dials().items() if name != ID_LENGTH]


def _turned(witness: W, rng: Random) -> W:
    """With one number changed, if that leaves it short. Small values are as likely as large."""
    if not (dials := _dials(witness)):
        return witness
    dial = rng.choice(dials)
    span = max(dial.high - dial.low, 0) + 1
    turned = dial.turn(dial.low + rng.choice([int(span ** rng.random()) - 1, rng.randrange(span)]))
    return turned if turned and turned.size <= SHORT else witness


class _Shrinker(Generic[W]):
    def __init__(self, lab: Lab, best: Failing[W], other: Callable[[W], object]) -> None:
        self.best, self._lab, self._other = best, lab, other

    def round(self) -> None:
        # What saves the most comes first, as every later experiment is the cheaper for it.
        self._simplify(halving=True)
        for place, (name, row) in enumerate(self.best.witness.rows().items()):
            if place == 0 or row.count <= _FEW:
                self._thin(name)
        self._lower_all(halving=True)
        self._simplify()
        for name in self.best.witness.rows():
            self._thin(name)
        self._simplify()
        self._lower_all()

    def _halves(self, witness: W | None) -> bool:
        return witness is not None and 2 * witness.size <= self.best.witness.size

    def _lower_all(self, halving: bool = False) -> None:
        for name in self.best.witness.dials():
            dial = self.best.witness.dials().get(name)
            if dial and dial.shrinks and (not halving or self._halves(dial.turn(dial.low))):
                self._lower(dial)

    def _take(self, witness: W | None) -> bool:
        if witness is None or witness == self.best.witness or self._other(witness):
            return False
        found = self._lab.fails(witness)
        if found is None or found.witness == self.best.witness:
            return False
        self.best = found
        return True

    def _simplify(self, halving: bool = False) -> None:
        seen = {self.best.witness}
        while any(
            w not in seen and (not halving or self._halves(w)) and self._take(w)
            for w in self.best.witness.simpler()
        ):
            if self.best.witness in seen:
                break
            seen.add(self.best.witness)

    def _thin(self, name: str) -> None:
        row = self.best.witness.rows().get(name)
        length = row.count if row else 0
        while row and length and row.count <= _MOST_SLICES * length:
            start = 0
            while row and start < row.count:
                count = row.count
                if self._take(row.without(start, min(count, start + length))):
                    row = self.best.witness.rows().get(name)
                if row and row.count >= count:
                    start += length
            length = -(-length // 2) if length > 1 else 0

    def _lower(self, dial: Dial[W]) -> None:
        # A fault on the edge of a word stays there when the high bits go.
        leaps = {dial.low, dial.low + 1, *(dial.value % (1 << bit) for bit in range(3, 17))}
        passing, failing = dial.low - 1, dial.value
        for value in sorted(v for v in leaps if dial.low <= v < dial.value):
            if self._take(dial.turn(value)):
                failing = value
                break
            passing = value
        while failing - passing > 1:
            middle = (passing + failing) // 2
            if self._take(dial.turn(middle)):
                failing = middle
            else:
                passing = middle
