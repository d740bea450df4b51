"""Several rounds and lists on one connection: what a reader must keep, and what it must forget."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from conformance.crafting import random_ids, twin
from conformance.engine.case import Case, Trial, edges, rules
from conformance.readers.features import FEATURES, Domains
from conformance.readers.generated import chain_case
from conformance.readers.patterns import PATTERNS
from conformance.readers.populations import usual
from conformance.readers.receptions import STAGES, in_the_tree, interfere
from conformance.readers.rounds import JUDGED, Allowance, Scenario, load, play_round
from etmti_spec.limits import MAX_FRAME_SIZE, MAX_KNOWN
from etmti_spec.wire.messages import Branch

_MOST_STEPS = 16


def _before_twins(trial: Trial) -> None:
    """Tags that had a verdict become twins, in the same list and at their places in a new one."""
    session, rng = trial.session, trial.rng
    known = random_ids(4, rng)
    siblings = [twin(tag_id) for tag_id in known]
    for cleared in (False, True):
        load(session, known)
        play_round(session, Scenario(known, known[::2]))
        if cleared:
            session.ask("clear")
            session.known(known)
        session.known(siblings)
        play_round(session, Scenario([*known, *siblings]))


def in_a_row(scenarios: Callable[[Trial], Iterable[Scenario]], trial: Trial) -> str | None:
    """One dialogue, in which each list is appended to the last one if it can be."""
    session, allowance = trial.session, Allowance(trial)
    known: list[bytes] = []
    load(session, known)
    for scenario in scenarios(trial):
        if allowance.spent:
            return allowance.note
        if scenario.known[: len(known)] != known:
            session.ask("clear")
            known = []
        session.known(scenario.known[len(known) :])
        known = list(scenario.known)
        allowance.charge(play_round(session, scenario))
    return None


def _many_rounds(trial: Trial) -> Iterator[Scenario]:
    known = random_ids(2, trial.rng)
    return (usual(trial.rng, known, alpha=0.5) for _ in range(260))


def _many_lists(trial: Trial) -> Iterator[Scenario]:
    """The last uses entries that were last written 255 and 256 lists before."""
    for size in (300, 150, *[1] * 254, 300):
        yield usual(trial.rng, random_ids(size, trial.rng), alpha=0.000001)


def _streaks(trial: Trial) -> Iterator[Scenario]:
    known = random_ids(200, trial.rng)
    for kind in ("garbled", "silence"):
        heard = interfere(in_the_tree, PATTERNS[kind], trial.rng)
        for seed in range(0, 4_500, 100):
            yield Scenario(known, alpha=0.000001, seed=seed, interference=heard)
        yield usual(trial.rng, known)


def _growing(trial: Trial) -> Iterator[Scenario]:
    """Sizes at which the list, a vector or a whole frame ends on the edge of a buffer."""
    # For frames of K slots, and for the paper's root. A header has 36 bits, and a CRC 16.
    sizes = {2**bit - overhead for bit in range(6, 14) for overhead in (36, 51, 52)}
    sizes |= {size * 20 // 19 for size in edges(4_097, 64)} | {*edges(16_385, 41)}
    known = random_ids(max(sizes), trial.rng)
    marked = interfere(STAGES["open"], PATTERNS["mixed"], trial.rng)
    for size in sorted(sizes):
        yield replace(usual(trial.rng, known[:size], alpha=0.5), interference=marked)


def _up_to_the_largest_frame(trial: Trial) -> str | None:
    """A reader whose f is more than K must clamp it. The list grows through the K where it does."""
    session, allowance = trial.session, Allowance(trial)
    known = random_ids(MAX_KNOWN, trial.rng)
    marked = interfere(STAGES["open"], PATTERNS["edge-marks"], trial.rng)
    load(session, [])
    before: dict[int, int] = {}
    loaded, size = 0, 4_000
    for _ in range(_MOST_STEPS):
        session.known(known[loaded:size])
        played = play_round(session, Scenario(known[:size], alpha=0.9, interference=marked))
        allowance.charge(played)
        # The first f of each command.
        sizes = {c.code: c.frame_size for c in played.commands[::-1] if not isinstance(c, Branch)}
        # Stop a little short of where each would pass the limit, and take the rest in single steps.
        steps = [
            max(1, (MAX_FRAME_SIZE - slots) * size // slots * 49 // 50)
            for code, slots in sizes.items()
            if size < slots and (before.get(code, 0) < slots or slots < MAX_FRAME_SIZE - 128)
        ]
        loaded, size, before = size, size + min(steps, default=MAX_KNOWN), sizes
        if size > MAX_KNOWN or allowance.spent:
            break
    return allowance.note


def _lines(trial: Trial) -> None:
    for size, per_line in ((3, 1), (7, 3), (300, 1), (300, 255), (513, 256), (1_100, 1)):
        known = random_ids(size, trial.rng)
        with trial.part():
            load(trial.session, [])
            trial.session.known(known, per_line)
            play_round(trial.session, usual(trial.rng, known))


def _clear_without_a_round(trial: Trial) -> None:
    load(trial.session, random_ids(3, trial.rng))
    trial.session.ask("clear")
    trial.session.ask("clear")
    trial.session.known(known := random_ids(4, trial.rng))
    play_round(trial.session, usual(trial.rng, known))


def _case(name: str, focus: str, catches: str, run: Callable[[Trial], str | None]) -> Case:
    return Case(f"reader/sequence/{name}", rules(focus or JUDGED), catches, run, focus=rules(focus))


def _chain(name: str, focus: str, catches: str, rounds: int, domains: Domains) -> Case:
    return chain_case(f"sequence/{name}", catches, rounds, domains, focus=focus)


# With the same seed, a cached hash or vector would be used again.
_NEW_LIST: Domains = {"change": ("fresh", "reordered", "shortened"), "seed": ("same",)}

SEVERAL_LINES = _case(
    "known-in-several-lines", "ADAPTER-KNOWN", "keeps only the last line of IDs", _lines
)
CLAMPED_SIZES = Case(
    "reader/size/largest-frame",
    ("READER-CAPACITY", "FRAME-SIZE"),
    "clamps f one too high, at the one K where it passes 65,535",
    _up_to_the_largest_frame,
)
SEQUENCES = [
    _chain(
        "repeated-rounds",
        "ADAPTER-KNOWN",
        "carries verdicts, seeds or an estimate into the next round",
        8,
        {"change": ("again",), "root": ("all-x", "silence", "garbled")},
    ),
    _chain(
        "round-after-twins",
        "ADAPTER-KNOWN",
        "keeps the groups that were left colliding",
        2,
        {"change": ("again",), "style": ("twins",)},
    ),
    _chain(
        "known-after-a-round",
        "ADAPTER-KNOWN",
        "prepares its list once, and misses IDs added later",
        4,
        {"change": ("appended",)},
    ),
    _case(
        "clear-without-a-round",
        "ADAPTER-CLEAR",
        "clears only after a round",
        _clear_without_a_round,
    ),
    _chain(
        "clear-after-a-round",
        "ADAPTER-CLEAR",
        "keeps IDs, hashes or sizes of the old list",
        6,
        _NEW_LIST,
    ),
    _chain(
        "clear-in-mid-round",
        "ADAPTER-CLEAR",
        "goes on with the round that was dropped",
        12,
        {**_NEW_LIST, "ending": FEATURES["ending"]},
    ),
    _chain(
        "hello-resets",
        "ADAPTER-HELLO",
        "keeps its list or its round over a hello",
        12,
        {**_NEW_LIST, "ending": FEATURES["ending"], "reset": ("hello",)},
    ),
    _case(
        "twins-after-a-round",
        "READER-COLLIDING",
        "leaves its last verdict on a tag that now collides to the end",
        _before_twins,
    ),
    *(
        _case(name, focus, catches, partial(in_a_row, scenarios))
        for name, focus, catches, scenarios in [
            (
                "many-rounds",
                "ADAPTER-KNOWN",
                "never resets a frame count or a table of seeds",
                _many_rounds,
            ),
            (
                "many-lists",
                "",
                "never clears its tables, but stamps them with an 8-bit count of lists or rounds",
                _many_lists,
            ),
            ("streaks", "", "gives up after many garbled or silent windows in a row", _streaks),
            (
                "growing-list",
                "",
                "goes wrong where its list or a frame exactly fills a buffer",
                _growing,
            ),
        ]
    ),
]
