"""The golden dialogues of a `compact` tag. As in version 1, each adds one thing to the last."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from random import Random

from bitstring import Bits

from conformance.crafting import id_with_hash, sgtins
from conformance.tags.frames import body_of, call, flipped, pilot, sealed, sieve
from conformance.tags.oracle import Oracle
from conformance.tags.recipe import Recipe
from conformance.tags.routes import ROUTES
from conformance.tags.script import Script
from etmti_spec.limits import ADDRESSES, MASK_BITS, POSITION_HASHES, SEEDS
from etmti_spec.transitions import COMPACT_FINDINGS, CompactFinding, State, transition
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.errors import AnyDefect, CompactDefect, Defect
from etmti_spec.wire.messages import AnyCommand, Call, Open, Probe

_EXAMPLE_ID = sgtins(1)[0]
_TOP = ADDRESSES - 1
_EXAMPLE_ROUND = (
    "52:100100001cbe40",
    "98:6001100010000ffff1ca1ab9c0",
    "110:70012000e0000ffff000039809a8",
    "109:70013000e0000ffff00002e01110",
)


def _tag(rng: Random, tag_id: bytes | None = None) -> Script:
    return Script(rng, tag_id, compact=True)


def _call(seed: int, positions: int = 1, value: int = 0, pilot_bits: int = 0) -> Bits:
    """A call to every tag, with one bucket."""
    return call(seed, positions, 0, _TOP, pilot_bits, 1, pilot(value, pilot_bits))


def _sieve(tag: Oracle, seed: int, passes: bool, span: tuple[int, int] = (0, _TOP)) -> Bits:
    """A sieve with f = 1, whose last word is the first that the tag picks."""
    word = tag.hash(seed, 3) % 16 ^ (not passes)
    return sieve(seed, 1, *span, 4, "0000" * tag.picks(seed, MASK_BITS)[0] + f"{word:04b}")


def _with_fingerprint(rng: Random, seed: int, hashed: int) -> Script:
    return _tag(rng, id_with_hash(hashed, 3 * SEEDS + seed, rng))


def _first_call(rng: Random) -> Iterator[Script]:
    yield _tag(rng, _EXAMPLE_ID).send(_call(0))


def _called_again(rng: Random) -> Iterator[Script]:
    yield _tag(rng).send(_call(1), _call(2), _call(2)).reveal()


def _known_hashes(rng: Random) -> Iterator[Script]:
    for value, seed in product((0, 1, 2), (0, 7, 0x8000, SEEDS - 1)):
        yield _tag(rng, _EXAMPLE_ID).send(*(_call(seed, size, value) for size in (2, 16, 61)))


def _pilot_values(rng: Random) -> Iterator[Script]:
    for pilot_bits in (1, 2, 4, 8, 15):
        values = [
            ones << pilot_bits | low
            for ones in (0, 1, 3)
            for low in (0, 1, rng.getrandbits(pilot_bits))
        ]
        small = [value for value in dict.fromkeys(values) if value < POSITION_HASHES - 1]
        yield _tag(rng).send(*(_call(rng.randrange(SEEDS), 61, v, pilot_bits) for v in small))


def _pilot_wrap(rng: Random) -> Iterator[Script]:
    for value in (32_766, 32_767, 32_768, 32_769, 65_535, 65_536, 100_000):
        yield _tag(rng).send(_call(rng.randrange(SEEDS), 61, value, 15))


def _buckets(rng: Random) -> Iterator[Script]:
    for pilot_bits, bucket in product((0, 2), range(5)):
        script = _tag(rng).landing(bucket, 5)
        vector = "".join(pilot(value, pilot_bits) for value in (3, 0, 7, 1, 12))
        yield script.send(call(script.next_seed(), 61, 0, _TOP, pilot_bits, 5, vector))


def _address(rng: Random) -> Iterator[Script]:
    for tag_id in (_EXAMPLE_ID, None, None):
        script = _tag(rng, tag_id)
        own = script.tag.address
        spans = ((0, own), (own, _TOP), (own, own), (0, own - 1), (own + 1, _TOP))
        yield script.send(*(call(rng.randrange(SEEDS), 1, *span, 0, 1, "0") for span in spans))


def _first_sieve(rng: Random) -> Iterator[Script]:
    """Without words the sum is 0, so the low r bits of H_3 alone decide."""
    for hashed, word_bits in ((0, 1), (0xFFFF_FFFF, 1), (0xFFFF_FFF0, 4), (8, 4), (1, 4)):
        seed = rng.randrange(SEEDS)
        script = _with_fingerprint(rng, seed, hashed).send(sieve(seed, 1, 0, _TOP, word_bits, ""))
        yield script.send_vector(Probe, 1, "0")


def _each_mask_bit(rng: Random) -> Iterator[Script]:
    """One word is not 0, so the tag fails if its mask has that bit. The mask ends at word 63."""
    for at in range(MASK_BITS + 1):
        seed = rng.randrange(SEEDS)
        script = _with_fingerprint(rng, seed, rng.getrandbits(31) << 1)
        yield script.send(sieve(seed, 1, 0, _TOP, 1, "0" * at + "1")).send_vector(Probe, 1, "0")


def _sums(rng: Random) -> Iterator[Script]:
    for word_bits, (size, words) in product((3, 8, 15), ((1, 64), (7, 71), (7, 20))):
        script, seed = _tag(rng), rng.randrange(SEEDS)
        slot = script.tag.hash(seed) % size
        numbers = [rng.getrandbits(word_bits) for _ in range(words)]
        picked = slot + script.tag.picks(seed, words - slot)[0]
        band = "".join(f"{number:0{word_bits}b}" for number in numbers[slot:])
        for change in (script.tag.shortfall(seed, band, word_bits), 1):
            numbers[picked] ^= change
            vector = "".join(f"{number:0{word_bits}b}" for number in numbers)
            script.send(sieve(seed, size, 0, _TOP, word_bits, vector), _call(seed))
        yield script


def _routes(rng: Random, state: State) -> Iterator[Script]:
    for route in ROUTES[state]:
        script = route(rng)
        script.compact = script.tag.compact = True
        yield script


def _transition(
    state: State, kind: type[AnyCommand], finding: CompactFinding, rng: Random
) -> Iterator[Script]:
    for script in _routes(rng, state):
        own, seed = script.tag.address, rng.randrange(SEEDS)
        span = (own ^ 0x8000,) * 2 if finding is CompactFinding.NOT_ADDRESSED else (0, _TOP)
        if kind is Call:
            script.send(call(seed, 7, *span, 0, 1, "0"))
        else:
            script.send(_sieve(script.tag, seed, finding is CompactFinding.PASSES, span))
        yield script.reveal()


def _transition_recipe(state: State, kind: type[AnyCommand], finding: CompactFinding) -> Recipe:
    row = transition(state, kind, finding)
    ignoring = "COMPACT-ADDRESSING" if state is State.READY else "COMPACT-IGNORE"
    return Recipe(
        f"compact/transition/{state}/{kind.name}/{finding}",
        " ".join(row.requirements) if row else ignoring,
        f"does not {'reply and ' * row.replies}end up {row.target.name} on this {kind.name}"
        if row
        else f"acts on this {kind.name} while {state.name}",
        partial(_transition, state, kind, finding),
        needs="compact",
    )


def _woken_by_an_open(rng: Random) -> Iterator[Script]:
    script = _tag(rng)
    script.send(_sieve(script.tag, 1, False), _call(2)).send_vector(Open, 1, "")
    yield script.send(_call(3))


def _example(rng: Random) -> Iterator[Script]:
    strangers = [bytes.fromhex(f"e280117000000200{serial:08x}") for serial in (1, 2, 3)]
    for tag_id in (*sgtins(8), *strangers):
        yield _tag(rng, tag_id).send(*map(parse_bits, _EXAMPLE_ROUND))


def _too_short(seed: int, own: int) -> list[Bits]:
    bodies = body_of(sieve(seed, 1, 0, _TOP, 15, "")), body_of(_call(seed))[:-1]
    return [sealed(body[:-cut]) for body in bodies for cut in (1, 4, 16, 20, len(body) - 36)]


def _empty_ranges(seed: int, own: int) -> list[Bits]:
    spans = ((own + 1, own), (own, own - 1), (own + 1, own - 1), (own - 1, 0), (_TOP, 0))
    return [
        whole
        for span in spans
        for whole in (call(seed, 1, *span, 0, 1, "0"), sieve(seed, 1, *span, 15, ""))
    ]


# A tag that takes one of these replies, or fails a sieve in which its sum is 0.
_WAYS: list[tuple[AnyDefect, str, Callable[[int, int], list[Bits]]]] = [
    (
        Defect.WRONG_CRC,
        "acts on a sieve or call before it has checked the CRC",
        lambda seed, own: [
            flipped(whole, place)
            for whole in (sieve(seed, 1, 0, _TOP, 8, "0" * 8 * 65), _call(seed, 3, 1))
            for place in (19, 67, len(whole) - 16, len(whole) - 1)
        ],
    ),
    (CompactDefect.SHORT_HEADER, "takes a frame whose CRC overlaps its fields", _too_short),
    (CompactDefect.EMPTY_RANGE, "swaps first and last, or lets the range wrap", _empty_ranges),
    (
        CompactDefect.ZERO_SIEVE_SIZE,
        "divides by f = 0, or reads it as 1",
        lambda seed, own: [sieve(seed, 0, 0, _TOP, 15, "0" * bits) for bits in (0, 15)],
    ),
    (
        CompactDefect.ZERO_WORD_BITS,
        "divides by r = 0, or reads it as 1 or 16",
        lambda seed, own: [
            sieve(seed ^ other, 1, 0, _TOP, 0, "0" * bits) for other in range(4) for bits in (0, 16)
        ],
    ),
    (
        CompactDefect.PARTIAL_WORD,
        "drops the bits after the last whole word, or fills them up",
        lambda seed, own: [
            sieve(seed, 1, 0, _TOP, word_bits, "0" * bits)
            for word_bits, bits in ((15, 1), (15, 14), (15, 16), (8, 12), (12, 32), (9, 9 * 64 + 1))
        ],
    ),
    (
        CompactDefect.ZERO_POSITIONS,
        "divides by m = 0, or replies with no bits",
        lambda seed, own: [_call(seed, 0)],
    ),
    (
        CompactDefect.ZERO_BUCKETS,
        "divides by b = 0, or reads it as 1",
        lambda seed, own: [call(seed, 3, 0, _TOP, 0, 0, vector) for vector in ("", "0")],
    ),
    (
        CompactDefect.PILOT_COUNT,
        "stops reading at its own pilot, or drops what follows the last",
        lambda seed, own: [
            call(seed, 3, 0, _TOP, 2, buckets, "000" * whole + rest)
            for buckets, whole, rest in (
                *((1, 0, ""), (40, 39, ""), (3, 4, "")),
                *((40, 39, cut) for cut in ("1", "0", "00", "101")),
                *((3, 3, over) for over in ("1", "0", "00", "111")),
            )
        ],
    ),
]


def _invalid(
    state: State, frames: Callable[[int, int], list[Bits]], rng: Random
) -> Iterator[Script]:
    script = next(_routes(rng, state))
    yield script.send(*frames(rng.randrange(SEEDS), script.tag.address)).reveal()


_FIRST: list[tuple[str, str, str, Callable[[Random], Iterator[Script]], str]] = [
    (
        "basic/first-call",
        "COMPACT-CALL COMPACT-REPLY",
        "reads the fields of a call in another order, or takes it for reserved",
        _first_call,
        "COMPACT-LAYOUT",
    ),
    ("basic/called-again", "COMPACT-CALL", "falls asleep once it has replied", _called_again, ""),
    (
        "hash/known-answers",
        "COMPACT-POSITION COMPACT-REPLY",
        "makes the seed of H_j in another way, or counts j from 0",
        _known_hashes,
        "COMPACT-HASH",
    ),
    (
        "basic/pilot-values",
        "COMPACT-POSITION",
        "reads q or v in another way",
        _pilot_values,
        "COMPACT-PILOT-VALUE",
    ),
    (
        "basic/pilot-wrap",
        "COMPACT-PILOT-VALUE",
        "takes p modulo another number",
        _pilot_wrap,
        "COMPACT-POSITION",
    ),
    (
        "basic/buckets",
        "COMPACT-PILOT-VALUE",
        "takes another tag's pilot",
        _buckets,
        "COMPACT-BUCKET",
    ),
    (
        "basic/address",
        "COMPACT-ADDRESSING",
        "has another address, or leaves out an end of the range",
        _address,
        "COMPACT-ADDRESS",
    ),
    (
        "basic/first-sieve",
        "COMPACT-SIEVE COMPACT-WORDS",
        "has another fingerprint, or refuses a sieve without words",
        _first_sieve,
        "",
    ),
    (
        "basic/each-mask-bit",
        "COMPACT-SUM COMPACT-SIEVE",
        "reads its mask in another order",
        _each_mask_bit,
        "COMPACT-MASK",
    ),
    (
        "basic/sums",
        "COMPACT-SIEVE",
        "starts at another word, or reads on into the CRC",
        _sums,
        "COMPACT-SUM",
    ),
    (
        "basic/woken-by-an-open",
        "TAG-OPEN COMPACT-SIEVE",
        "stays sieved out for good",
        _woken_by_an_open,
        "",
    ),
]

COMPACT_RECIPES = [
    *(
        Recipe(f"compact/{name}", rules, catches, how, focus, "compact")
        for name, rules, catches, how, focus in _FIRST
    ),
    *(
        _transition_recipe(state, kind, finding)
        for state, kind in product(State, COMPACT_FINDINGS)
        for finding in COMPACT_FINDINGS[kind]
    ),
    *(
        Recipe(
            f"compact/invalid/{state}/{defect}",
            f"{defect.requirement} TAG-INVALID",
            catches,
            partial(_invalid, state, frames),
            needs="compact",
        )
        for (defect, catches, frames), state in product(_WAYS, State)
    ),
    Recipe(
        "compact/example/round",
        "COMPACT-SIEVE COMPACT-CALL COMPACT-REPLY",
        "disagrees with the specification's compact round",
        _example,
        needs="compact",
    ),
]
