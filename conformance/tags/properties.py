"""Random dialogues against the model, for what no listed case thought of."""

from collections.abc import Iterator
from random import Random

from hypothesis import seed
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from conformance.engine.case import Case, Trial, rules
from conformance.engine.properties import Search
from conformance.tags.forgeries import SMALL_WAYS, Forge
from conformance.tags.frames import flipped
from conformance.tags.replay import dialogue_case, play
from conformance.tags.script import SEGMENTS, Script, symbols_of
from etmti_spec.limits import ID_BYTES, MAX_ID_WORDS, MAX_LEVEL, SEEDS
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root

# Simplest first, for shrinking. Those that keep a tag awake come twice, so that it goes deep.
_MOVES: list[tuple[type[Command], Finding]] = [
    (Probe, Finding.ZERO),
    (Open, Finding.ZERO),
    (Root, Finding.SINGLETON),
    (Branch, Finding.SINGLETON),
    (QueryD, Finding.ZERO),
    (Root, Finding.EMPTY),
    (Branch, Finding.EMPTY),
    (Open, Finding.BEYOND),
    (Probe, Finding.BEYOND),
    (Probe, Finding.ONE),
    (QueryD, Finding.ONE),
    *[(Open, Finding.ONE), (Root, Finding.COLLISION), (Branch, Finding.COLLISION)] * 2,
]
_RULES = "TAG-OPEN TAG-PROBE TAG-QUERYD TAG-ROOT TAG-BRANCH TAG-IGNORE TAG-INVALID TAG-REPLY"


def _move(script: Script, move: int, size: int) -> None:
    kind, finding = _MOVES[move]
    if kind is Branch:
        # A large group times a large B would not fit a frame.
        size = min(max(size, 2), 255, max(2, 4_000 // (script.tag.group + 2)))
    script.aim(kind, finding, size)


def _forgery(script: Script, way: int, pick: int) -> None:
    """One invalid frame. `pick` chooses its command, symbol and variant."""
    kinds, make = SMALL_WAYS[way].kinds, SMALL_WAYS[way].frames
    pick, kind = divmod(pick, len(kinds))
    pick, symbol = divmod(pick, len(symbols := symbols_of(kinds[kind])))
    level = script.tag.level % MAX_LEVEL + 1
    frames = make(Forge(kinds[kind], symbols[symbol], script.next_seed(), level))
    script.send(frames[pick % len(frames)])


def _state_machine(trial: Trial) -> None:
    search = Search(trial, examples=30, steps=25)
    lengths = [ID_BYTES]
    if "long-ids" in trial.session.capabilities:
        lengths += range(2, 2 * MAX_ID_WORDS + 1, 2)
    ids = st.sampled_from(lengths).flatmap(lambda size: st.binary(min_size=size, max_size=size))
    seeds = st.integers(0, SEEDS - 1)

    class TagAgainstModel(RuleBasedStateMachine):
        def __init__(self) -> None:
            super().__init__()
            search.begin_example()
            self.script = Script(Random(0))

        def seeded(self, frame_seed: int) -> Script:
            # The rest of the vector follows from the seed, so no step depends on another's draws.
            self.script.rng.seed(frame_seed)
            return self.script.with_seed(frame_seed)

        def flush(self) -> None:
            steps, self.script[:] = self.script[:], []
            with search.watch():
                play(trial.session, steps)

        @initialize(tag_id=ids)
        def first_power_up(self, tag_id: bytes) -> None:
            self.script = Script(Random(0), tag_id)
            self.flush()

        @rule(move=st.integers(0, len(_MOVES) - 1), size=st.integers(1, 600), frame_seed=seeds)
        def valid_frame(self, move: int, size: int, frame_seed: int) -> None:
            _move(self.seeded(frame_seed), move, size)
            self.flush()

        @rule(way=st.integers(0, len(SMALL_WAYS) - 1), pick=st.integers(0, 600), frame_seed=seeds)
        def invalid_frame(self, way: int, pick: int, frame_seed: int) -> None:
            _forgery(self.seeded(frame_seed), way, pick)
            self.flush()

        @rule()
        def reveal(self) -> None:
            self.seeded(0).reveal()
            self.flush()

        @rule(tag_id=ids)
        def power_up(self, tag_id: bytes) -> None:
            self.script.power_up(tag_id)
            self.flush()

    machine = seed(search.seed)(TagAgainstModel)
    search.run(lambda: run_state_machine_as_test(machine, settings=search.settings))


def _walks(trial: Trial) -> Iterator[Script]:
    """Far more frames than Hypothesis could draw in the time, weighted to keep the tag awake."""
    rng = trial.rng
    for _ in range(trial.examples(100)):
        script = Script(rng)
        for _ in range(rng.randrange(2, 30)):
            size, luck = rng.randint(1, rng.choice((4, 40, 1_000))), rng.random()
            if script.tag.state in (State.IDENTIFIED, State.DEACTIVATED) and luck < 0.5:
                script.aim(Open, Finding.ONE, size)
            elif luck < 0.8:
                _move(script, rng.randrange(len(_MOVES)), size)
            elif luck < 0.9:
                level = rng.randint(max(0, script.tag.level - 1), script.tag.level + 2)
                vector = "".join(rng.choices(SEGMENTS, k=rng.randrange(13)))
                script.send_vector(Branch, rng.randint(1, 4), vector, level)
            else:
                whole = Forge(rng.choice((Open, Root)), "0", rng.randrange(SEEDS), 1).make()
                script.send(flipped(whole, rng.randrange(len(whole))))
        yield script.reveal()


PROPERTIES = [
    Case(
        "tag/property/state-machine",
        rules(_RULES),
        "goes wrong after some sequence of frames",
        _state_machine,
    ),
    dialogue_case(
        "tag/property/random-walks", _RULES, "goes wrong on a rare mix of fields", _walks
    ),
]
