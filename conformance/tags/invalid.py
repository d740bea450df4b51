"""One case for every state and every way of being invalid."""

from collections.abc import Iterator
from functools import partial
from random import Random

from conformance.tags.forgeries import ALL, LARGE_WAYS, SMALL_WAYS, Forge, Way
from conformance.tags.frames import body_of, flipped
from conformance.tags.recipe import Recipe
from conformance.tags.routes import ROUTES
from conformance.tags.script import Script, symbols_of
from etmti_spec.limits import SEEDS
from etmti_spec.transitions import State
from etmti_spec.wire.messages import Branch, Root


def _dialogues(state: State, way: Way, rng: Random) -> Iterator[Script]:
    large = way in LARGE_WAYS
    # The second route leaves the most in a tag's registers.
    routes = ROUTES[state] if state is State.SPLITTING and not large else ROUTES[state][1:2]
    for kind in way.kinds:
        symbols = symbols_of(kind)
        # A sleeping tag is tried on the one symbol that would make it reply or wake. So is any tag
        # on a large frame, except a root or branch that it would take.
        takes = state is {Root: State.READY, Branch: State.SPLITTING}.get(kind)
        if (large and not takes) or state in (State.IDENTIFIED, State.DEACTIVATED):
            symbols = ("10",) if "10" in symbols else ("0",)
        for symbol in symbols:
            for route in routes:
                script = route(rng)
                forge = Forge(kind, symbol, rng.randrange(SEEDS), script.tag.level + 1)
                yield script.send(*way.frames(forge)).reveal()


def _recipes(ways: list[Way]) -> list[Recipe]:
    return [
        Recipe(
            f"invalid/{state}/{way.name}",
            f"{way.defect.requirement} TAG-INVALID",
            way.catches,
            partial(_dialogues, state, way),
        )
        for way in ways
        for state in State
    ]


def _each_bit(crc_bits: bool, rng: Random) -> Iterator[Script]:
    for kind in ALL:
        script = ROUTES[State.SPLITTING if kind is Branch else State.READY][0](rng)
        whole = Forge(kind, "10" if kind in (Root, Branch) else "0", rng.randrange(SEEDS), 1).make()
        body = len(body_of(whole))
        places = range(body, len(whole)) if crc_bits else range(body)
        yield script.send(*(flipped(whole, place) for place in places)).reveal()


INVALID = [
    Recipe(
        "crc/each-crc-bit",
        "FRAME-CRC TAG-INVALID",
        "compares only part of the CRC",
        partial(_each_bit, True),
    ),
    Recipe(
        "crc/each-other-bit",
        "FRAME-CRC TAG-INVALID",
        "leaves part of the frame out of the CRC",
        partial(_each_bit, False),
    ),
    *_recipes(SMALL_WAYS),
]
MORE_INVALID = _recipes(LARGE_WAYS)
