"""Turns plans into rounds, one after another on one connection."""

from collections.abc import Sequence
from random import Random

from conformance.crafting import odd_ids, random_ids, sgtins, twin
from conformance.engine.case import edges
from conformance.engine.session import Session
from conformance.readers.features import SIZES, STAGES, Plan
from conformance.readers.hashing import Crowd
from conformance.readers.look_alikes import look_alikes
from conformance.readers.patterns import PATTERNS
from conformance.readers.rounds import Played, Scenario, load, play_round
from etmti_spec.limits import ID_BYTES, MAX_ID_WORDS, MAX_IDS_PER_LINE, MAX_KNOWN, SEEDS
from etmti_spec.wire.messages import Branch, Command, Root
from etmti_spec.wire.replies import Reception
from etmti_spec.wire.segments import census

ALPHAS = {
    "usual": (0.9, 0.95, 0.99, 0.975),
    "padded": (0.9, 0.95, 0.99, 0.5),
    "low": (0.000001, 0.099, 0.5, 0.75),
    "strict": (0.990001, 0.999, 0.9999, 0.999999),
}


def stage_of(index: int, command: Command) -> str:
    if not isinstance(command, Root | Branch):
        return "probes" if index else "open"
    if not census(command.vector).collisions:
        return "last"
    return ("even", "odd")[command.level % 2] if command.level else "root"


def _size(sizes: range, rng: Random) -> int:
    """Half the time, one at which a counter or a buffer goes wrong."""
    return rng.choice(rng.choice((sizes, edges(sizes[-1], sizes[0]))))


def _styled(style: str, size: int, rng: Random) -> list[bytes]:
    """`size` IDs in any order, with as many of `style` among them as that takes or has."""
    ids: list[bytes] = []
    if style == "sequential":
        return sgtins(size, rng.choice((0, 250, 65_500, rng.getrandbits(31))))
    if style == "odd-bytes":
        ids = rng.sample(odd := odd_ids(), len(odd))
    elif style == "look-alikes":
        ids = [tag_id for pair in rng.sample(look_alikes(rng), 20) for tag_id in pair]
    elif style == "twins":
        ids = [tag for first in random_ids(rng.randint(1, 3), rng) for tag in (first, twin(first))]
    elif style == "long":
        # They differ only at one end, perhaps far beyond the first 96 bits.
        shared = rng.randbytes(rng.randrange(0, 2 * MAX_ID_WORDS, 2))
        ends, last = rng.sample(range(SEEDS), size), rng.random() < 0.7
        ids = [shared + end.to_bytes(2) if last else end.to_bytes(2) + shared for end in ends]
    elif style == "mixed-lengths":
        # Some begin as others do.
        stems = [rng.randbytes(2 * MAX_ID_WORDS), bytes(2 * MAX_ID_WORDS)]
        stems += random_ids(size // 2 + 1, rng, 2 * MAX_ID_WORDS)
        ids = [rng.choice(stems)[: 2 * rng.randint(1, MAX_ID_WORDS)] for _ in range(size)]
    if not (ids := list(dict.fromkeys(ids))[:size]):
        return random_ids(size, rng)
    return rng.sample([*ids, *random_ids(size - len(ids), rng)], size)


class Chain:
    """One dialogue. `before` has the features that its latest round really had."""

    def __init__(self, session: Session, rng: Random) -> None:
        self.before: Plan = {}
        self._session, self._rng = session, rng
        self._scenario = Scenario([])
        self._last_seed = 0

    def play(self, plan: Plan) -> Played:
        rng, known = self._rng, self._send_list(plan)
        reached: set[str] = set()

        def interference(index: int, command: Command, true: Reception) -> Reception:
            reached.add(stage := stage_of(index, command))
            return true if plan[stage] == "true" else PATTERNS[plan[stage]](command.window, rng)

        alpha = ALPHAS.get(plan["alpha"], [self._scenario.alpha])
        # Among the frames of one stage, it is not always the first that is left unanswered.
        patience = rng.choice((1, 1, 2, 4))

        def until(index: int, command: Command) -> bool:
            stage = stage_of(index, command)
            return stage == plan["ending"] and (stage != "probes" or index >= patience)

        self._scenario = Scenario(
            known,
            known[rng.randrange(3) :: rng.choice((2, 3, 50))] if len(known) < 1_000 else known[::9],
            Crowd(rng.choice((0, 1, len(known) // 4, len(known))), rng),
            rng.choice(alpha),
            self._seed(plan["seed"]),
            interference,
            until,
            6 * (plan["alpha"] == "padded"),
        )
        played = play_round(self._session, self._scenario)
        self._last_seed = played.commands[-1].seed
        # A stage that had no window heard nothing, whatever was planned.
        self.before = {name: plan[name] for name in plan if name in reached or name not in STAGES}
        if played.verdicts:
            self.before["ending"] = "done"
        return played

    def _seed(self, kind: str) -> int:
        frames = self._rng.randint(1, 12)
        return {
            "zero": 0,
            "wraps": SEEDS - frames,
            "changes-sign": SEEDS // 2 - frames,
            "same": self._scenario.seed,
            "last-used": self._last_seed,
        }.get(kind, self._rng.randrange(SEEDS))

    def _send_list(self, plan: Plan) -> Sequence[bytes]:
        session, old = self._session, self._scenario.known
        known = self._changed(plan, old)
        if not old:
            load(session, [])
        elif plan.get("reset") == "hello":
            session.hello()
        elif "reset" in plan:
            session.ask("clear")
        if plan.get("reset") == "detour":
            session.known(one := random_ids(1, self._rng))
            play_round(session, Scenario(one, alpha=0.5))
            session.ask("clear")
        per_line = MAX_IDS_PER_LINE
        if plan.get("lines") == "short":
            per_line = self._rng.randint(len(known) // 50 + 1, min(len(known), per_line - 1))
        session.known(known if "reset" in plan else known[len(old) :], per_line)
        return known

    def _changed(self, plan: Plan, old: Sequence[bytes]) -> Sequence[bytes]:
        rng, sizes = self._rng, SIZES[plan["size"]]
        size = _size(sizes, rng)
        match plan["change"]:
            case "fresh":
                if len(old) in sizes and rng.random() < 0.3:
                    size = len(old)
                return _styled(plan["style"], size, rng)
            case "appended":
                more = random_ids(max(1, size - len(old)), rng, max(ID_BYTES, len(old[-1])))
                return [*old, *more][:MAX_KNOWN]
            case "reordered":
                return rng.choice((old[::-1], [*old[1:], old[0]], [*old[:-2], *old[:-3:-1]]))
            case "one-changed":
                place = rng.choice((0, len(old) - 1, rng.randrange(len(old))))
                other = old[place][:-1] + bytes([old[place][-1] ^ 0x80])
                other = rng.randbytes(ID_BYTES) if other in old else other
                return [*old[:place], other, *old[place + 1 :]]
            case "same-size":
                return random_ids(len(old), rng)
            case "same-ends":
                ends = rng.choice((1, 1, 2, len(old) // 2 - 1))
                return [*old[:ends], *random_ids(len(old) - 2 * ends, rng), *old[-ends:]]
            case "two-swapped":
                return [*old[:3], old[4], old[3], *old[5:]]
            case "same-sums":
                # Two IDs trade their ends, so every sum or XOR over the list stays as it was.
                return [*old[:3], old[3][:8] + old[4][8:], old[4][:8] + old[3][8:], *old[5:]]
            case "shortened":
                return old[: max(1, min(size, len(old) - 1))]
        return old
