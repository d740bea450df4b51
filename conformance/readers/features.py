"""The features of a round, and two ways to choose their values: to cover pairs, or as a swarm."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, repeat
from random import Random

from etmti_spec.limits import MAX_KNOWN

Plan = dict[str, str]  # a value for each feature
Domains = Mapping[str, Sequence[str]]
# Picks a value of a feature, given its options, the plan so far and the round before.
Choose = Callable[[str, Sequence[str], Plan, Plan], str]

SIZES = {
    "one": range(1, 2),
    "few": range(2, 8),
    "tens": range(8, 64),
    "hundreds": range(64, 600),
    "thousands": range(1_000, 9_000),
    "longest": range(32_767, MAX_KNOWN + 1),
}
# Where a reception comes: after the first frame, the rest of Phase I, the root, a branch of odd or
# even level, or the frame that leaves no collision.
STAGES = ("open", "probes", "root", "odd", "even", "last")
_HEARD = (
    *("true", "silence", "garbled", "all-x", "all-0", "mixed"),
    *("edge-marks", "edge-gaps", "runs"),
)
KEEPS_THE_LIST = ("again", "appended")
LONG_STYLES = ("long", "mixed-lengths")

# The first value of each is the plainest.
FEATURES: Domains = {
    # Where the round is left unfinished, if it is. Without `done`, every other round is finished.
    "ending": ("done", "open", "probes", "root", "odd", "last"),
    # How its list comes from that of the round before, and what makes the reader forget that one.
    "change": ("fresh", *KEEPS_THE_LIST, "resent", "reordered", "one-changed", "shortened"),
    "reset": ("clear", "hello"),
    "size": ("tens", "one", "few", "hundreds"),
    "style": ("random", "sequential", "odd-bytes", "look-alikes", "twins", *LONG_STYLES),
    "lines": ("full", "short"),
    "alpha": ("usual", "low", "strict", "padded", "same"),
    # SEED: just below 65,536 or 32,768, that of the round before, or that of its last frame.
    "seed": ("random", "zero", "wraps", "changes-sign", "same", "last-used"),
    **dict.fromkeys(STAGES, _HEARD),
}
PLAIN: Domains = {name: values[:1] for name, values in FEATURES.items()}
# Only a finished round shows its verdicts, so most are.
_UNFINISHED = 0.2


def draw(domains: Domains, before: Plan, choose: Choose, rng: Random) -> Plan:
    """A plan that can follow the round `before`, which is empty at the start of a dialogue."""
    plan: Plan = {}
    for name, values in domains.items():
        if name == "ending" and "done" not in values:
            values = values if before.get("ending", "done") == "done" else ["done"]
        elif name == "ending" and len(values) > 1:
            # With little else to vary, the unfinished rounds are the point.
            unfinished = rng.random() < (_UNFINISHED if len(domains["root"]) > 1 else 0.5)
            values = [value for value in values if (value != "done") == unfinished]
        if options := _possible(name, values, plan, before):
            plan[name] = choose(name, options, plan, before)
    return plan


def _possible(name: str, values: Sequence[str], plan: Plan, before: Plan) -> Sequence[str]:
    change = plan.get("change")
    if name == "change":
        if before and before["ending"] != "done":
            values = [value for value in values if value not in KEEPS_THE_LIST]
        if before and before["size"] == "one":
            values = [value for value in values if value not in ("reordered", "shortened")]
        return values if before and values else ["fresh"]
    if name == "open" and plan["ending"] == "probes":
        # Without marks, a reader that estimates has no more Phase I to be stopped in.
        return [value for value in values if value in ("all-x", "garbled", "edge-gaps")] or values
    if name == "reset" and (change in KEEPS_THE_LIST or not before):
        return []
    if name == "lines" and change == "again":
        return []
    if name == "size" and change != "fresh":
        order = list(SIZES)
        at = order.index(before["size"])
        reach = {"appended": order[max(1, at) :], "shortened": order[: at + 1]}.get(str(change), [])
        return [value for value in values if value in reach] or [before["size"]]
    if name == "style" and change != "fresh":
        return [before["style"]]
    return values


class Cover:
    """Chooses the value that completes the most pairs, or triples, that have been played least.

    Their features belong to one round, or to it and the round before.
    """

    def __init__(self, domains: Domains, strength: int, rng: Random) -> None:
        self._varied = {name for name, values in domains.items() if len(values) > 1}
        self._strength, self._rng = strength, rng
        # By the last label and the others: 1 until it is played, then a tenth as much each time.
        self._worth: dict[str, dict[tuple[str, ...], float]] = defaultdict(dict)

    def choose(self, name: str, options: Sequence[str], plan: Plan, before: Plan) -> str:
        # Nothing steers a round towards what the next one needs, so leave a little to chance.
        if len(options) == 1 or name == "ending" or self._rng.random() < 0.05:
            return self._rng.choice(options)
        others = list(combinations(self._labels(before, plan), self._strength - 1))

        def gain(value: str) -> float:
            fresh = sum(map(self._worth[f"{name} is {value}"].get, others, repeat(1.0)))
            return (fresh or 1) * (1 + self._rng.random() / 100)

        return max(options, key=gain)

    def record(self, before: Plan, played: Plan) -> None:
        if played["ending"] == "done":
            for labels in combinations(self._labels(before, played), self._strength):
                worth, others = self._worth[labels[-1]], labels[:-1]
                worth[others] = worth.get(others, 1.0) / 10

    def _labels(self, before: Plan, plan: Plan) -> list[str]:
        return [
            f"{name} {tense} {value}"
            for tense, features in (("was", before), ("is", plan))
            for name, value in features.items()
            if name in self._varied
        ]


def swarm(domains: Domains, rng: Random) -> Domains:
    """A random few of each feature's values, so that those meet again and again."""
    chosen = {
        name: rng.sample(values, min(len(values), rng.choice((1, 1, 2, 2, 3, 5))))
        for name, values in domains.items()
    }
    return chosen | {"ending": sorted({"done", *chosen["ending"]})}
