"""Chains of compact rounds made from their features, with rounds of version 1 among them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from conformance.engine.case import Case, Trial
from conformance.readers.chains import ALPHAS, Chain
from conformance.readers.compact.channels import Steering, garbling, in_turn
from conformance.readers.compact.populations import usual
from conformance.readers.compact.rounds import JUDGED, Allowance, Channel, compact_case, play_round
from conformance.readers.features import FEATURES as TREE_FEATURES
from conformance.readers.features import LONG_STYLES, STAGES, Cover, Domains, Plan, draw, swarm
from conformance.readers.rounds import Scenario

_ROUNDS_IN_A_CHAIN = 12
_ANY_RULE = f"{JUDGED} COMPACT-GARBLED COMPACT-FOUR-CALLS COMPACT-RESOLVE ADAPTER-CLEAR"
_SIDES = ("above", "below")
_GARBLED = {"none": (), "first": (0,), "second": (1,), "three": (0, 2, 3)}

# These are the fields of `Steering`. The first value of each feature is the plainest.
STEERING: Domains = {
    "steps": ("2", "1", "3", "6"),
    "pace": ("creep", "even"),
    "spare": ("random", "first", "last", "ghosts", "no-ghosts"),
    "gone": ("none", "third", "edges", "shared", "later"),
    "symbols": ("x", "1", "1x", "as-sent"),
    "hold": ("garbled", "saturated", "gone"),
}
FEATURES: Domains = {
    # An unfinished round is left after its first frame, or after its second or third.
    "ending": ("done", "open", "odd"),
    "kind": ("compact", "tree"),
    **{name: TREE_FEATURES[name] for name in ("change", "reset", "size", "style", "lines")},
    **{name: TREE_FEATURES[name] for name in ("alpha", "seed")},
    "crowd": ("0", "1", "30"),  # unknown tags for each known one
    # What is heard after calls. The product may be steered to just above or below 1 − α.
    "calls": ("true", *_SIDES, "silence", "all-0", "mixed", "saturated", "given-up"),
    "garbled": tuple(_GARBLED),
    "queries": ("true", "garbled", "all-x"),
    **STEERING,
    # What is heard at every stage of a round of version 1.
    "root": ("true", "garbled", "all-x"),
}


class CompactChain(Chain):
    def play_any(self, plan: Plan) -> int:
        """Play a round of either kind, and return how many frames it had."""
        if plan["kind"] == "tree":
            played = self.play(plan | dict.fromkeys(STAGES, plan["root"]))
            unused = (*STEERING, *STAGES, "crowd", "calls", "garbled", "queries")
            self.before = {name: self.before[name] for name in self.before if name not in unused}
            return len(played.commands)
        rng, known = self._rng, self._send_list(plan)
        alpha = rng.choice(ALPHAS.get(plan["alpha"], [self._scenario.alpha]))
        scenario = replace(
            usual(rng, known, len(known) * int(plan["crowd"]), alpha),
            seed=self._seed(plan["seed"]),
            channel=self._channel(plan),
            crafted=plan["style"] == "look-alikes",
            frames={"open": 1, "odd": rng.choice((2, 3))}.get(plan["ending"]),
            alpha_places=6 * (plan["alpha"] == "padded"),
        )
        commands, verdicts = play_round(self._session, scenario)
        self._scenario = Scenario(known, alpha=alpha, seed=scenario.seed)
        self._last_seed = commands[-1].seed
        unused = ("root", *(() if plan["calls"] in _SIDES else STEERING))
        self.before = {name: plan[name] for name in plan if name not in unused}
        if verdicts:
            self.before["ending"] = "done"
        return len(commands)

    def _channel(self, plan: Plan) -> Channel:
        calls, garbled, queries = plan["calls"], _GARBLED[plan["garbled"]], plan["queries"]
        if calls == "true" and queries != "all-x":
            return garbling(garbled, queries == "garbled")
        if calls in _SIDES:
            steps, pace, spare, gone, symbols, hold = (plan[name] for name in STEERING)
            return Steering(
                self._rng, calls, int(steps), pace, spare, gone, symbols, garbled, hold, queries
            )
        noises = {"saturated": ["all-x"] * 5 + ["garbled"], "given-up": ["true", "garbled"]}
        turns = noises.get(calls, [calls, "true"])
        for turn in garbled:
            turns.insert(min(turn, len(turns) - 1), "garbled")
        return in_turn(turns, self._rng, queries)


def _run(domains: Domains, rounds: int, swarming: bool, trial: Trial) -> str | None:
    rng, cover, allowance = trial.rng, Cover(domains, 2, trial.rng), Allowance(trial)
    if "long-ids" not in trial.session.capabilities:
        domains = {**domains, "style": [s for s in domains["style"] if s not in LONG_STYLES]}

    def choose(name: str, options: Sequence[str], plan: Plan, before: Plan) -> str:
        if name == "kind" and len(options) > 1:
            return "tree" if rng.random() < 0.2 else "compact"
        return cover.choose(name, options, plan, before)

    left = trial.examples(rounds) if swarming else rounds * (3 if trial.thorough else 1)
    for start in range(0, left, _ROUNDS_IN_A_CHAIN):
        chain = CompactChain(trial.session, rng)
        some = swarm(domains, rng) if swarming else domains
        if swarming:
            some = {**some, "kind": sorted({"compact", *some["kind"]})}
        with trial.part():
            for _ in range(min(left - start, _ROUNDS_IN_A_CHAIN)):
                before = chain.before
                allowance.charge(chain.play_any(draw(some, before, choose, rng)))
                cover.record(before, chain.before)
                if allowance.note:
                    return allowance.note
    return None


def chain_case(
    name: str, catches: str, rounds: int, domains: Domains, swarming: bool = False
) -> Case:
    """A case of `rounds` rounds. A feature that is not in `domains` has its plainest value."""
    plain = {feature: values[:1] for feature, values in FEATURES.items()}
    run = partial(_run, {**plain, **domains}, rounds, swarming)
    return compact_case(name, _ANY_RULE, catches, run)


LEFTOVERS: Domains = {
    **{name: FEATURES[name] for name in ("ending", "kind", "reset", "root", "garbled")},
    "change": ("again", "appended", "fresh", "resent"),
    "size": ("few", "tens"),
    "style": ("random", "twins"),
    "alpha": ("usual", "strict", "low"),
    "seed": ("random", "same"),
    "crowd": ("0", "30"),
    "calls": ("true", *_SIDES, "silence", "given-up"),
}
CHAINS = [
    chain_case(
        "pairs/leftovers",
        "carries live tags, products, counts or seeds into the next round of either kind",
        108,
        LEFTOVERS,
    ),
    chain_case(
        "pairs/doubts",
        "gets a product wrong where two features of the receptions meet",
        72,
        {
            **STEERING,
            **{name: FEATURES[name] for name in ("garbled", "queries")},
            "calls": _SIDES,
            "size": ("few", "tens"),
            "style": ("random", "twins"),
            "alpha": ("usual", "low", "strict"),
        },
    ),
    chain_case(
        "pairs/all-features",
        "goes wrong where two features meet, in one round or in two that follow each other",
        204,
        FEATURES,
    ),
    chain_case(
        "property/rounds",
        "goes wrong when a few features of lists and receptions come again and again",
        72,
        FEATURES,
        swarming=True,
    ),
]
LARGE_CHAINS = [
    chain_case(
        "pairs/thousands",
        "clears only the start of a table or of its buffer for receptions",
        12,
        {
            **LEFTOVERS,
            "size": ("thousands",),
            "alpha": ("usual",),
            "garbled": ("none",),
            "crowd": ("0", "1"),
            "style": ("random",),
            "calls": ("true", "silence", "mixed"),
        },
    )
]
