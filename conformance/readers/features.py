"""The features of a round, and two ways to choose their values: by pairs, and as a swarm."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, product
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
    # Where the round is left unfinished, if it is.
    "ending": ("done", "open", "root", "odd", "last"),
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
        if name == "ending" and len(values) > 1:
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


class Pairs:
    """Chooses what makes the most pairs of values that have been played least.

    A pair is two features of one round, or a feature of one round and any of the next.
    """

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._within: Counter[tuple[tuple[str, str], tuple[str, str]]] = Counter()
        self._across: Counter[tuple[tuple[str, str], tuple[str, str]]] = Counter()

    def choose(self, name: str, options: Sequence[str], plan: Plan, before: Plan) -> str:
        def gain(value: str) -> float:
            played = [self._within.get((other, (name, value)), 0) for other in plan.items()]
            played += [self._across.get((other, (name, value)), 0) for other in before.items()]
            return sum([0.1**times for times in played]) * (1 + self._rng.random() / 100)

        # Nothing steers a round towards what the next one needs, so leave a little to chance.
        if len(options) == 1 or name == "ending" or self._rng.random() < 0.05:
            return self._rng.choice(options)
        return max(options, key=gain)

    def record(self, before: Plan, played: Plan) -> None:
        if played["ending"] == "done":
            self._within.update(combinations(played.items(), 2))
            self._across.update(product(before.items(), played.items()))


def swarm(domains: Domains, rng: Random) -> Domains:
    """A random few of each feature's values, so that those meet again and again."""
    chosen = {
        name: rng.sample(values, min(len(values), rng.choice((1, 1, 2, 2, 3, 5))))
        for name, values in domains.items()
    }
    return chosen | {"ending": sorted({"done", *chosen["ending"]})}
