"""Varies a failing input, one thing at a time and then several, and keeps what each did."""

from random import Random
from typing import Generic, NamedTuple

from conformance.engine.violation import Violation
from conformance.findings.lab import Lab
from conformance.findings.witness import Dial, Failing, Features, W

_MIXTURES = 30
_LADDER = (2, 3, 7, 16, 61, 255, 256, 300, 1_000, 5_000, 40_000)
_NEARBY = (-1, 1, 2, 8, 16, 32, 64, 128, 256)


class Sample(NamedTuple):
    """One input that was tried. `violation` is None if it passed."""

    features: Features
    violation: Violation | None


def vary(lab: Lab, found: Failing[W]) -> list[Sample]:
    survey = _Survey(lab, found)
    with lab.share(0.9):
        for variant in found.witness.variants():
            survey.fails(variant)
        for dial in found.witness.dials().values():
            survey.sweep(dial)
        survey.mix(Random(0))
    return list(survey.samples.values())


def _values(dial: Dial[W]) -> list[int]:
    values = {dial.low, dial.low + 1, dial.high, dial.high // 3 * 2, *_LADDER}
    values |= {factor * dial.value for factor in (2, 3, 4)}
    values |= {dial.value + step for step in _NEARBY}
    return sorted(value for value in values if dial.low <= value <= dial.high)


class _Survey(Generic[W]):
    def __init__(self, lab: Lab, found: Failing[W]) -> None:
        self._lab = lab
        self._failing = [found.witness]
        self.samples = {found.witness: Sample(found.witness.features(), found.violation)}

    def fails(self, witness: W | None) -> bool | None:
        """None if the input could not be made or afforded, or broke something else."""
        if witness is None or not self._lab.affords(witness):
            return None
        if found := self._lab.fails(witness):
            if found.witness not in self.samples:
                self._failing.append(found.witness)
                self.samples[found.witness] = Sample(found.witness.features(), found.violation)
            return True
        if not self._lab.passes(witness):
            return None
        self.samples.setdefault(witness, Sample(witness.features(), None))
        return False

    def sweep(self, dial: Dial[W]) -> None:
        """Try a spread of values, and bisect both ends of those that fail."""
        results = {value: self.fails(dial.turn(value)) for value in _values(dial)}
        failing = [dial.value, *(value for value, fails in results.items() if fails)]
        passing = [value for value, fails in results.items() if fails is False]
        if below := [value for value in passing if value < min(failing)]:
            self._bisect(dial, max(below), min(failing))
        if above := [value for value in passing if value > max(failing)]:
            self._bisect(dial, min(above), max(failing))

    def _bisect(self, dial: Dial[W], passing: int, failing: int) -> None:
        while abs(failing - passing) > 1:
            middle = (passing + failing) // 2
            fails = self.fails(dial.turn(middle))
            if fails is None:
                return
            passing, failing = (passing, middle) if fails else (middle, failing)

    def mix(self, rng: Random) -> None:
        """Change inputs that failed once more: a limit on one number may really be on a sum."""
        small = sorted(self._failing, key=lambda witness: witness.size)
        for _ in range(_MIXTURES):
            witness = rng.choice(small[: 1 + len(small) * 3 // 4])
            if dials := list(witness.dials().values()):
                dial = rng.choice(dials)
                self.fails(dial.turn(rng.choice(_values(dial))))
