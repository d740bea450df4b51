"""Makes compact rounds, legal and not, for testing a judge.

Their frames come from no reader. Positions are those of the reference tag, and products are exact.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count

from bitstring import Bits

from conformance.crafting import sgtins, twin
from conformance.vectors import Vector
from conformance.vectors.codec_vectors import heading
from etmti_spec.ids import tag_address
from etmti_spec.limits import ADDRESSES
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import encode
from etmti_spec.wire.messages import AnyCommand, Call, Open, QueryD, Root, Sieve
from etmti_spec.wire.packing import pack_pilots, pack_words
from reference_impl.tag import Tag

_EVERYONE = (0, ADDRESSES - 1)
_WINDOW = 12


class _Round:
    """Tags are places in `known`. Each method adds a frame with the next seed."""

    def __init__(self, alpha: str, known: Sequence[bytes] = tuple(sgtins(3))) -> None:
        self.known, self._alpha = known, alpha
        self._products = {tag: Fraction(1) for tag in range(len(known))}  # of the live tags
        self._requests, self._answers = [f"compact {alpha} 0"], list[str]()

    def send(self, command: AnyCommand, heard: str = "silence") -> "_Round":
        self._answers.append(f"frame {format_bits(encode(command))}")
        self._requests.append(f"heard {heard}")
        return self

    def open(self, seed: int | None = None) -> "_Round":
        return self.send(Open(len(self._answers) if seed is None else seed, 1, Bits()))

    def sieve(self, passing: set[int]) -> "_Round":
        def passes(tag_id: bytes, sieve: Sieve) -> bool:
            (tag := Tag(tag_id, compact=True)).hear(encode(sieve))
            return tag.hear(encode(Call(0, 1, *_EVERYONE, 0, 1, Bits("0b0")))) is not None

        vectors = (pack_words([number >> at & 1 for at in range(12)], 1) for number in count())
        sieves = (Sieve(len(self._answers), 1, *_EVERYONE, 1, vector) for vector in vectors)
        wanted = [tag in passing for tag in range(len(self.known))]
        return self.send(next(s for s in sieves if [passes(t, s) for t in self.known] == wanted))

    def call(
        self,
        marked: int = 0,
        gone: Sequence[int] = (),
        *,
        heard: str = "",
        only: int | None = None,
        sharing: int = 0,
        mark: str = "x",
    ) -> "_Round":
        """`marked` counts spare positions. The tags take `sharing` fewer than one each."""
        span = _EVERYONE if only is None else (tag_address(self.known[only]),) * 2
        tags = [tag for tag in self._products if only in (None, tag)]
        for pilot in count():
            call = Call(len(self._answers), _WINDOW, *span, 2, 1, pack_pilots([pilot], 2))
            replies = {tag: Tag(self.known[tag], compact=True).hear(encode(call)) for tag in tags}
            places = {tag: reply.bin.index("1") for tag, reply in replies.items() if reply}
            if len(loads := Counter(places.values())) == len(tags) - sharing:
                break
        spare = [place for place in range(_WINDOW) if place not in loads]
        marks = {*loads, *spare[:marked]} - {places[tag] for tag in gone}
        for tag, place in places.items() if heard != "garbled" else ():
            if heard or place not in marks:
                del self._products[tag]
            elif loads[place] == 1:
                self._products[tag] *= Fraction(marked + 1, len(spare) + 1)
        return self.send(call, heard or "".join(("0" + mark)[at in marks] for at in range(_WINDOW)))

    def calls(self, times: int, heard: str = "") -> "_Round":
        """Calls that have every position marked, unless they are `heard` otherwise."""
        for _ in range(times):
            self.call(_WINDOW - len(self._products), heard=heard)
        return self

    def done(self, verdicts: str = "", breaks: str | None = None) -> Vector:
        """Without `verdicts`, the round ends at its last frame."""
        answers = [*self._answers, *[f"done {verdicts}"] * bool(verdicts)]
        products = map(self._products.get, range(len(self.known)))
        return {
            "known": [tag_id.hex() for tag_id in self.known],
            "dialogue": list(zip(self._requests, answers, strict=False)),
            "products": [None if product is None else str(product) for product in products],
            "breaks": breaks,
        }


def _opened(alpha: str = "0.9") -> _Round:
    return _Round(alpha).open()


def _twins() -> _Round:
    made = _Round("0.9", [first := sgtins(1)[0], twin(first), *sgtins(1, 2)]).open()
    for _ in range(4):
        made.call(sharing=1)
    return made


_PRESENT, _UNRESOLVED, _MISSING = "COMPACT-PRESENT", "COMPACT-UNRESOLVED", "COMPACT-MISSING"
_FOUR_CALLS, _LIVE, _GARBLED = "COMPACT-FOUR-CALLS", "COMPACT-LIVE", "COMPACT-GARBLED"
# The rule that each tests, the mistake of a judge that it catches, and the round.
_ROUNDS: dict[str, tuple[str, str, Callable[[], Vector]]] = {
    "legal/one-call": (
        _PRESENT,
        "wants a sieve, or several calls",
        lambda: _opened("0.8").call(0, [1]).done("pmp"),
    ),
    "legal/product": (
        _PRESENT,
        "takes each doubt by itself, or keeps a missing tag's position from being spare",
        lambda: _opened().call(2, [0]).call(2, mark="1").done("mpp"),
    ),
    "legal/at-the-limit-present": (
        _PRESENT,
        "compares with <",
        lambda: _opened().call().done("ppp"),
    ),
    "legal/at-the-limit-unresolved": (
        _UNRESOLVED,
        "has no tolerance",
        lambda: _opened().call().calls(3).done("upu"),
    ),
    "legal/shared-position": (
        _UNRESOLVED,
        "wants perfect pilots",
        lambda: _opened("0.8").call(sharing=2).call().done("ppp"),
    ),
    "legal/twins": (_UNRESOLVED, "gives twins a doubt", lambda: _twins().done("uup")),
    "legal/overlapping-ranges": (
        "COMPACT-ADDRESSING",
        "applies silence to tags that the call does not address",
        lambda: _opened("0.8").call(only=1, heard="silence").call().call(only=0).done("pmp"),
    ),
    "legal/garbled": (
        _GARBLED,
        "does not count garbled calls among the four",
        lambda: _opened().calls(4, heard="garbled").done("uuu"),
    ),
    "legal/sieve-after-a-second-open": (
        _LIVE,
        "lets an open make a missing tag live again",
        lambda: _opened("0.8").call(0, [2]).open().sieve({0, 1}).done("ppm"),
    ),
    "legal/missing-tag-kept": (
        "COMPACT-FREEDOM",
        "wants missing tags dropped, or revives one whose position is marked",
        lambda: _opened("0.8").call(0, [2]).sieve({0, 1, 2}).calls(1).done("ppm"),
    ),
    "faulty/no-open": (
        "COMPACT-OPEN",
        "takes any first frame",
        lambda: _Round("0.9").call().done("", "COMPACT-OPEN"),
    ),
    "faulty/root": (
        "COMPACT-ORDER",
        "takes every valid frame",
        lambda: _opened().send(Root(1, 1, Bits("0b11"))).done("", "COMPACT-ORDER"),
    ),
    "faulty/seed-repeated": (
        "COMPACT-SEEDS",
        "compares the seeds of calls only",
        lambda: _opened().call().open(0).done("", "COMPACT-SEEDS"),
    ),
    "faulty/pv-of-live-tags": (
        "READER-PV",
        "builds PV from the live tags",
        lambda: (
            _opened().call(heard="silence").send(QueryD(2, 1, Bits("0b0"))).done("", "READER-PV")
        ),
    ),
    "faulty/settled-tag-sieved": (
        _LIVE,
        "lets a sieve stop a tag whose product is small enough",
        lambda: _opened("0.8").call().sieve({0, 1}).done("", _LIVE),
    ),
    "faulty/found-missing-late": (
        _MISSING,
        "freezes a verdict",
        lambda: _opened("0.8").call().call(0, [1]).done("ppp", _MISSING),
    ),
    "faulty/garbled-as-silence": (
        _GARBLED,
        "takes a garbled call for silence",
        lambda: _opened().call(heard="garbled").done("mmm", _MISSING),
    ),
    "faulty/just-above": (
        _UNRESOLVED,
        "has too wide a tolerance",
        lambda: _opened("0.900001").call().done("ppp", _UNRESOLVED),
    ),
    "faulty/just-below": (
        _PRESENT,
        "lets any tag be unresolved after four calls",
        lambda: _opened("0.899999").call().calls(3).done("ppu", _PRESENT),
    ),
    "faulty/twins-present": (
        _UNRESOLVED,
        "takes a shared position for own",
        lambda: _twins().done("ppp", _UNRESOLVED),
    ),
    "faulty/three-calls": (
        _FOUR_CALLS,
        "counts calls for the round and not for each tag",
        lambda: _opened().calls(3).call(11, only=0).done("uuu", _FOUR_CALLS),
    ),
}


def compact_round_vectors() -> Iterator[Vector]:
    for name, (rule, catches, make) in _ROUNDS.items():
        yield heading(f"compact-round/{name}", rule, catches) | make()
