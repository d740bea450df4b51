"""An input that can be played by itself, and the ways in which it can be changed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from conformance.engine.session import Session
from conformance.engine.violation import Violation

Made = TypeVar("Made", covariant=True)
# An input of more bytes is worth some work to find a shorter one.
SHORT = 2_000
# The name of the dial that makes IDs longer or shorter.
ID_LENGTH = "words"


@dataclass(frozen=True)
class Feature:
    """Something that can be said of an input. `phrase` takes its values, as "with seed {}" does.

    A feature without a `name` is never reported as not mattering. One that only `shows` a fault,
    such as the command, does not set two faults apart where something else sets one off. One that
    has `plain` values, such as the ID, has too many for a list of them to mean anything, and those
    that begin so set nothing off. One with a `floor` can only be too large, as a round that fails
    is cut short.
    """

    name: str
    phrase: str
    shows: bool = False
    plain: str = ""
    floor: bool = False
    spell: Callable[[int], str] = "{:,}".format


# Where two explain the results equally well, the earlier is reported.
Features = Mapping[Feature, int | str]


@dataclass(frozen=True)
class Dial(Generic[Made]):
    """A number in an input. `turn` gives the input with another, or None if there is none."""

    value: int
    low: int
    high: int
    turn: Callable[[int], Made | None]
    shrinks: bool = True


@dataclass(frozen=True)
class Row(Generic[Made]):
    """Like parts of an input. `without` gives it with a slice of them dropped or made plain."""

    count: int
    without: Callable[[int, int], Made | None]


class Witness(Protocol):
    """Hashable. What is right is worked out afresh when it is played, so any change is safe."""

    @property
    def size(self) -> int:
        """About how many bytes it takes on the link."""

    def play(self, session: Session) -> None:
        """Raise Violation at the first broken rule. The implementation has just had a hello."""

    def until(self, violation: Violation) -> Self:
        """Itself without whatever came after this failure of it."""

    def simpler(self) -> Iterable[Self]: ...

    def rows(self) -> Mapping[str, Row[Self]]:
        """The one of its largest parts first."""

    def dials(self) -> Mapping[str, Dial[Self]]: ...

    def variants(self) -> Iterable[Self]:
        """Inputs that differ in one thing that is no number."""

    def siblings(self) -> Iterable[Self]:
        """Inputs to try as well before a pass is believed, as a hash can hide a fault by luck."""

    def features(self) -> Features: ...


W = TypeVar("W", bound=Witness)


# The rules that some experiments point to, and what they showed.
Explanation = tuple[tuple[str, ...], tuple[str, ...]]


class Failing(NamedTuple, Generic[W]):
    witness: W
    violation: Violation


def size_of(violation: Violation) -> int:
    """The bytes of the requests that led to it."""
    return sum(len(said.request) + 1 for said in violation.dialogue or ())


def onto(
    parts: Mapping[str, Dial[Made]], put: Callable[[Made], W | None], name: str
) -> dict[str, Dial[W]]:
    """The dials of a piece, as those of the whole that `put` makes around it."""

    def lifted(dial: Dial[Made]) -> Dial[W]:
        def turn(value: int) -> W | None:
            return None if (piece := dial.turn(value)) is None else put(piece)

        return Dial(dial.value, dial.low, dial.high, turn, dial.shrinks)

    return {f"{name} {key}": lifted(dial) for key, dial in parts.items()}


def rows_onto(
    parts: Mapping[str, Row[Made]], put: Callable[[Made], W | None], name: str
) -> dict[str, Row[W]]:
    def lifted(row: Row[Made]) -> Row[W]:
        def without(start: int, stop: int) -> W | None:
            return None if (piece := row.without(start, stop)) is None else put(piece)

        return Row(row.count, without)

    return {f"{name} {key}": lifted(row) for key, row in parts.items()}
