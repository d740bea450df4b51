"""Every way into each state. Each leaves other things behind in a tag's registers."""

from collections.abc import Callable
from random import Random

from conformance.tags.script import Script
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, Open, Probe, QueryD, Root


def _split(rng: Random) -> Script:
    return Script.in_group(rng, 1)


def _split_twice(rng: Random) -> Script:
    return _split(rng).landing(0, 2).send_vector(Branch, 2, "11" * 4)


def _identified(rng: Random) -> Script:
    return _split(rng).aim(Branch, Finding.SINGLETON, 3)


def _deactivated(rng: Random) -> Script:
    return Script(rng).aim(QueryD, Finding.ZERO)


ROUTES: dict[State, list[Callable[[Random], Script]]] = {
    State.READY: [
        Script,
        lambda rng: _split_twice(rng).aim(Open, Finding.ONE),
        lambda rng: _identified(rng).aim(Open, Finding.ONE),
        lambda rng: _deactivated(rng).aim(Open, Finding.ONE),
    ],
    State.SPLITTING: [_split, _split_twice],
    State.IDENTIFIED: [lambda rng: Script(rng).aim(Root, Finding.SINGLETON), _identified],
    State.DEACTIVATED: [
        _deactivated,
        lambda rng: Script(rng).aim(Probe, Finding.ZERO),
        lambda rng: Script(rng).aim(Root, Finding.EMPTY),
        lambda rng: _split(rng).aim(Branch, Finding.EMPTY, 3),
    ],
}


def routes(rng: Random, state: State) -> list[Script]:
    """One tag in `state` for each route."""
    return [route(rng) for route in ROUTES[state]]
