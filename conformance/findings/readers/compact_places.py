"""Reads off where a reader takes each tag to be in a call, and says which rule that gets wrong.

The first call is heard again and again, marked where one bit of the position is 1. The tags that
the reader then reports missing have a 0 in that bit.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from conformance.engine.session import Session
from conformance.engine.violation import Violation
from conformance.findings.lab import Lab
from conformance.findings.readers.compact_rounds import CompactRound
from conformance.findings.readers.rounds import Trace
from conformance.findings.readers.script import ReaderScript
from conformance.findings.witness import Explanation
from etmti_spec.ids import indexed_hash, position_index, tag_address, tag_hash
from etmti_spec.limits import MAX_KNOWN, SEEDS, max_compact_frames
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import Call
from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols

# With so many tags, no wrong explanation fits them all by luck.
_ENOUGH = 8
_LIST = 40
_SEEN = "no rule"
_NEAR_INDICES = 600
# Other ways than the remainder to bring a hash below m.
_REDUCTIONS: tuple[Callable[[int, int], int], ...] = (
    lambda hashed, window: hashed * window >> 32,
    lambda hashed, window: (hashed & 0xFFFF) % window,
    lambda hashed, window: (hashed & 0x7FFFFFFF) % window,
    lambda hashed, window: (hashed - (hashed >> 31 << 32)) % window,
    lambda hashed, window: abs(hashed - (hashed >> 31 << 32)) % window,
    lambda hashed, window: hashed % max(window - 1, 1),
)

Places = dict[bytes, int]


def explain_places(lab: Lab, script: ReaderScript) -> Explanation:
    """The rules to name before the verdict's own, and what shows it."""
    if len(script.known) > MAX_KNOWN or not (read := _read(lab, script)):
        return (), ()
    call, believed = read
    strays = [x for x in script.known if (x in believed) != call.addresses(tag_address(x))]
    if strays and believed:
        address = tag_address(strays[0])
        said = (
            f"{strays[0].hex()} has address {address:,}, yet the reader takes it to be "
            f"{'within' if strays[0] in believed else 'outside'} {call.first:,} to {call.last:,}"
        )
        ends = (call.first - 1, call.first, call.last, call.last + 1)
        at_an_end = all(tag_address(tag_id) in ends for tag_id in strays)
        return ("COMPACT-ADDRESSING", "COMPACT-ADDRESS")[:: 1 if at_an_end else -1], (said,)
    if not (wrong := _wrong(call, believed)):
        return (), ()
    said = (
        f"in the first call the reader looks for {wrong[0].hex()} at position "
        f"{believed[wrong[0]]:,}; the frame puts it at {_position(call, wrong[0]):,}"
    )
    if len(believed) < _LIST:
        call, believed = _read(lab, script.with_known(_LIST)) or read
    blamed, why = _cause(call, believed)
    return blamed, (said, *why)


@dataclass(frozen=True)
class _Reading(CompactRound):
    """The first call is marked where the position has a 1 in `bit`, and later ones are garbled.

    No rule is judged, as the reader's later frames go by its own positions. It always raises, to
    hand on what it saw: the call as `expected`, and the verdicts as `actual`.
    """

    bit: int | None = None  # None marks every position

    def play(self, session: Session, known: Sequence[bytes], trace: Trace) -> None:
        first, step = None, session.round(float(self.alpha), self.seed, compact=True)
        for _ in range(max_compact_frames(len(known))):
            if isinstance(step, str):
                raise Violation(_SEEN, "", first, step)
            try:
                command = decode(step, compact=True)
            except CodecError:
                return
            heard: Reception = Garbled() if isinstance(command, Call) else Silence()
            if isinstance(command, Call) and first is None:
                marks = (self.bit is None or at >> self.bit & 1 for at in range(command.window))
                first, heard = format_bits(step), Symbols("".join(["0x"[on] for on in marks]))
            step = session.heard(heard)


def _read(lab: Lab, script: ReaderScript) -> tuple[Call, Places] | None:
    """The last round's first call, and the positions of the tags that the reader awaits in it."""
    act, known = script.acts[-1], script.known
    assert isinstance(act, CompactRound)

    def reading(bit: int | None) -> tuple[str | None, str]:
        acts = (*script.acts[:-1], _Reading(act.alpha, act.seed, bit=bit))
        seen = lab.run(replace(script, acts=acts))
        return (
            (seen.expected, seen.actual or "") if seen and seen.requirement == _SEEN else (None, "")
        )

    sent, verdicts = reading(None)
    if not sent or "m" in verdicts:
        return None
    call, places = decode(parse_bits(sent), compact=True), [0] * len(known)
    assert isinstance(call, Call)
    for bit in range(call.positions.bit_length()):
        again, verdicts = reading(bit)
        if again != sent or len(verdicts) != len(known):
            return None
        places = [at | (said != "m") << bit for at, said in zip(places, verdicts, strict=True)]
    # A tag that is never reported missing has all bits 1, which is beyond the window.
    return call, {x: at for x, at in zip(known, places, strict=True) if at < call.positions}


def _pilot(call: Call, tag_id: bytes) -> int:
    return call.pilot(tag_hash(tag_id, call.seed) % call.buckets)


def _hash(call: Call, tag_id: bytes, pilot: int | None = None) -> int:
    index = position_index(_pilot(call, tag_id) if pilot is None else pilot)
    return indexed_hash(tag_id, call.seed, index)


def _position(call: Call, tag_id: bytes) -> int:
    return _hash(call, tag_id) % call.positions


def _wrong(call: Call, believed: Places) -> list[bytes]:
    return [tag_id for tag_id, place in believed.items() if place != _position(call, tag_id)]


def _cause(call: Call, believed: Places) -> Explanation:
    window, wrong = call.positions, _wrong(call, believed)[: 4 * _LIST]
    if not wrong or len(believed) < _ENOUGH:
        return (), ()
    pairs = [(believed[tag_id], _position(call, tag_id)) for tag_id in believed]
    if sorted(place for place, _ in pairs) == sorted(right for _, right in pairs):
        return ("ADAPTER-KNOWN",), ("it has the right positions, but for other IDs of the list",)
    if any(
        len({(place + sign * right) % window for place, right in pairs}) == 1 for sign in (1, -1)
    ):
        return (), ("it reads every position from the wrong end of the reception, or shifted",)
    for reduced in _REDUCTIONS:
        if all(reduced(_hash(call, x), window) == believed[x] for x in believed):
            return ("COMPACT-POSITION",), ("it has the right H_j, but does not take H_j mod m",)
    for index in _INDICES:
        hashes = (indexed_hash(x, call.seed, index(_pilot(call, x)) % SEEDS) for x in believed)
        if [hashed % window for hashed in hashes] == [*believed.values()]:
            return ("COMPACT-POSITION",), ("it takes H_j for another j than 1 + (p mod 32,768)",)
    if len(wrong) < _ENOUGH:
        return (), ()
    pilots = set(call.pilots)
    if _has_indices(call, believed, wrong):
        why = "it takes H_j for the j of another pilot value than the frame holds"
        return ("COMPACT-PILOT-VALUE", "COMPACT-POSITION"), (why,)
    if 2 * len(pilots) < window and all(
        believed[x] in (_hash(call, x, pilot) % window for pilot in pilots) for x in wrong
    ):
        return ("COMPACT-BUCKET",), ("it gives tags the pilots of other buckets",)
    if 2 * len(wrong) > min(len(believed), 4 * _LIST) and 2 * len(set(believed.values())) > _LIST:
        why = "no pilot and no H_j mod m that was tried gives its positions"
        return ("COMPACT-HASH", "COMPACT-POSITION"), (why,)
    return (), ()


# Other ways to get j from a pilot.
_INDICES: tuple[Callable[[int], int], ...] = (
    *(lambda p: p, lambda p: p + 1, lambda p: p + 2, lambda p: p % 32_768),
    *(lambda p: 1 + p % 256, lambda p: 1 + p % 32_767, lambda p: (1 + p) % 32_768),
    lambda p: (1 + p) % 256,
)


def _has_indices(call: Call, believed: Places, wrong: Sequence[bytes]) -> bool:
    """Whether for each pilot value some j gives its misplaced tags their places."""
    by_pilot = defaultdict(list)
    for tag_id in wrong:
        by_pilot[_pilot(call, tag_id)].append(tag_id)
    # One or two tags fit some j by luck.
    return max(map(len, by_pilot.values())) >= 3 and all(
        any(
            all(indexed_hash(x, call.seed, index) % call.positions == believed[x] for x in tags)
            for index in {*range(_NEAR_INDICES), *(other(pilot) % SEEDS for other in _INDICES)}
        )
        for pilot, tags in by_pilot.items()
    )
