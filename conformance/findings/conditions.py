"""The fewest plain statements that are true of every input that failed, and of none that passed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import gcd
from typing import Self

from conformance.findings.varying import Sample
from conformance.findings.witness import Feature, Features
from etmti_spec.text import count, listing

# Fewer different values say nothing about a feature's other values.
_ENOUGH = 3
_LOW_THRESHOLD = 8
_MOST_BOUNDS = 2
_LEAST_FAILURES = 10
# The share of inputs on which a wrong hash, say, may go right by chance.
_LUCK = 0.03


@dataclass(frozen=True)
class Clause:
    """A feature is one of `among`; or lies from `low` to `high`; or leaves `rest` mod `period`."""

    feature: Feature
    among: tuple[str, ...] = ()
    low: int | None = None
    high: int | None = None
    period: int = 1
    rest: int = 0

    def holds(self, features: Features) -> bool:
        value = features.get(self.feature)
        if not isinstance(value, int):
            return value in self.among
        return (
            not self.among
            and (self.low is None or value >= self.low)
            and (self.high is None or value <= self.high)
            and value % self.period == self.rest
        )

    def is_near(self, other: Self) -> bool:
        """Whether both tell of one threshold. Low ones are shared by faults of all kinds."""
        if self.feature != other.feature or self.low is None or other.low is None:
            return self == other and self.high is None
        low, high = sorted((self.low, other.low))
        return low > _LOW_THRESHOLD and high <= 2 * low


@dataclass(frozen=True)
class Conditions:
    """`free` were varied and made no difference. `unexplained` inputs passed all the same."""

    clauses: tuple[Clause, ...] = ()
    free: tuple[Feature, ...] = ()
    failed: int = 0
    unexplained: int = 0
    # For a bound that was not pinned down, the nearest value beyond it that passed.
    gaps: tuple[tuple[Clause, int], ...] = ()

    def on(self, *features: Feature) -> list[Clause]:
        return [clause for clause in self.clauses if clause.feature in features]

    @property
    def settled(self) -> bool:
        """Many bounds at once, or few failures, fit the inputs tried rather than the fault."""
        bounded = {clause.feature for clause in self.clauses if not clause.among}
        few = len(bounded) <= _MOST_BOUNDS and self.failed >= _LEAST_FAILURES
        return few and self.unexplained <= _LUCK * self.failed

    @property
    def triggers(self) -> list[Clause]:
        """What sets the fault off, as against what lets it be seen."""
        return [clause for clause in self.clauses if not clause.feature.shows]

    def could_explain(self, features: Features) -> bool:
        return all(clause.holds(features) for clause in self.triggers or self.clauses)

    def just_met(self, features: Features) -> bool:
        """Whether an input lies at a threshold of these conditions, and not far beyond."""
        passed = dict(self.gaps)
        return self.settled and any(
            clause.is_near(Clause(clause.feature, low=value))
            for clause in self.triggers
            if isinstance(value := features.get(clause.feature), int)
            and clause.low is not None
            and value > passed.get(clause, clause.low - 1)
        )

    def phrases(self) -> list[str]:
        """One for each feature that matters."""
        clauses = self.clauses if self.settled else self.triggers or self.clauses
        return [self._phrase(f) for f in dict.fromkeys(clause.feature for clause in clauses)]

    def words(self, lead: str = "only ") -> list[str]:
        said = [("" if self.settled else "seen ") + lead + phrase for phrase in self.phrases()]
        if self.free and self.settled:
            said.append(f"any {listing([feature.name for feature in self.free], 'and')} tried")
        if self.unexplained:
            inputs = self.failed + self.unexplained
            passed = (
                f"{self.unexplained:,} of {inputs:,} {'such ' * bool(self.clauses)}inputs passed"
            )
            said.append(
                passed if self.settled else f"not settled: {passed}, so something else matters too"
            )
        elif not self.settled:
            said.append(f"not settled by the {count(self.failed, 'input')} that failed")
        return said

    def _phrase(self, feature: Feature) -> str:
        clauses, spell = self.on(feature), feature.spell
        if clauses[0].among:
            return feature.phrase.format(listing(clauses[0].among, "or"))
        low = next((clause.low for clause in clauses if clause.low is not None), None)
        high = next((clause.high for clause in clauses if clause.high is not None), None)
        parts = []
        if low is not None and high is not None:
            parts.append(spell(low) if low == high else f"{spell(low)} to {spell(high)}")
        elif low is not None:
            parts.append(f"{spell(low)} or more")
        elif high is not None:
            parts.append(f"{'at most ' * (high > 0)}{spell(high)}")
        if (cycle := max(clauses, key=lambda clause: clause.period)).period > 1:
            parts.append(f"{cycle.rest:,} mod {cycle.period:,}")
        passed = [spell(value) for clause, value in self.gaps if clause in clauses]
        gap = f" (the nearest that passed: {listing(passed, 'and')})" if passed else ""
        return feature.phrase.format(", at ".join(parts)).replace("= at most", "of at most") + gap


def learn(samples: Sequence[Sample], given: Sequence[Feature] = ()) -> Conditions:
    """Picks the clause that rules out the most passes, until none rules out any more.

    Whatever can be said of the `given` features is said, needed or not.
    """
    failing = [sample.features for sample in samples if sample.violation]
    passing = [sample.features for sample in samples if not sample.violation]
    shared = [feature for feature in failing[0] if all(feature in other for other in failing)]
    rules_out = {
        clause: {place for place, features in enumerate(passing) if not clause.holds(features)}
        for feature in shared
        for clause in _candidates(feature, [features[feature] for features in failing])
    }

    def left_by(clauses: Iterable[Clause]) -> set[int]:
        return set(range(len(passing))).difference(*(rules_out[clause] for clause in clauses))

    # What merely lets a fault be seen goes first, or some number would be made to stand for it.
    chosen = [c for c in rules_out if c.among and (c.feature.shows or c.feature in given)]
    left = left_by(chosen)

    def needed(clause: Clause) -> int:
        """One pass is too little to bring in a number, but enough to close its range."""
        return 1 if clause.among or any(c.feature == clause.feature for c in chosen) else 2

    while useful := [c for c in rules_out if len(rules_out[c] & left) >= needed(c)]:
        chosen.append(max(useful, key=lambda c: len(rules_out[c] & left)))
        left = left_by(chosen)
    if len(left) > _LUCK * len(failing):
        # The cause is none of the features, so a bound that explains little is there by chance.
        bounds = [c for c in chosen if not c.among and (c.low or 0) <= _LOW_THRESHOLD]
        weak = [c for c in bounds if 3 * len(rules_out[c]) < len(passing)]
        left = left_by(chosen := [c for c in chosen if c not in weak])
    for clause in sorted(chosen, key=lambda clause: clause.feature.shows)[::-1]:
        if clause.feature not in given and left_by(c for c in chosen if c != clause) == left:
            chosen.remove(clause)
    chosen.sort(key=lambda clause: clause.feature.shows)
    gaps = []
    for clause in chosen:
        if (bound := clause.high if clause.low is None else clause.low) is not None:
            values = [passing[place].get(clause.feature) for place in rules_out[clause]]
            numbers = [value for value in values if isinstance(value, int)]
            nearest = min(numbers, key=lambda value: abs(value - bound), default=bound)
            if abs(nearest - bound) > 1:
                gaps.append((clause, nearest))
    bound_features = {clause.feature for clause in chosen}
    free = [
        feature
        for feature in shared
        if feature.name
        and feature not in bound_features
        and len({features[feature] for features in failing}) >= _ENOUGH
        and _spans(feature, failing, passing)
    ]
    return Conditions(tuple(chosen), tuple(free), len(failing), len(left), tuple(gaps))


def _spans(feature: Feature, failing: list[Features], passing: list[Features]) -> bool:
    """Whether inputs failed at both ends of the numbers tried. A rank of 256 needs a large f."""
    failed, passed = (
        [value for features in group if isinstance(value := features.get(feature), int)]
        for group in (failing, passing)
    )
    return not (failed and passed) or (
        min(failed) <= min(passed) + 2 and 2 * max(failed) >= max(passed)
    )


def _candidates(feature: Feature, values: list[int | str]) -> Iterator[Clause]:
    numbers = sorted({value for value in values if isinstance(value, int)})
    if not numbers:
        among = tuple(dict.fromkeys(map(str, values)))
        odd = not any(value.startswith(feature.plain) for value in among)
        if not feature.plain or (odd and len(among) <= _ENOUGH):
            yield Clause(feature, among)
        return
    if len(numbers) == 1 and not feature.floor:
        yield Clause(feature, low=numbers[0], high=numbers[0])
        return
    if numbers[0] > 0:
        yield Clause(feature, low=numbers[0])
    if feature.floor:
        return
    yield Clause(feature, high=numbers[-1])
    step = gcd(*(number - numbers[0] for number in numbers))
    if (period := step & -step) > 1 and len(numbers) >= _ENOUGH:
        yield Clause(feature, period=period, rest=numbers[0] % period)
    # Few numbers share an odd factor by chance.
    if len(numbers) > _ENOUGH + 1 and step != period:
        yield Clause(feature, period=step, rest=numbers[0] % step)
