"""The fields of sieves and calls at their edges, and the arithmetic that only they have."""

from collections.abc import Iterator
from itertools import product

from conformance.crafting import id_in_slot, id_with_hash, odd_ids
from conformance.engine.case import edges
from conformance.tags.frames import CRC_BITS, call, pilot, seal, sieve
from conformance.tags.generated.drafts import Draft
from conformance.tags.generated.moves import CALL_REPLY, COMPACT_MOVES, SIEVE_FAIL, SIEVE_PASS
from conformance.tags.generated.patterns import noise, some_slots
from conformance.tags.generated.stage import Scope, Stage
from conformance.tags.generated.sweeps import divisors, hard_hash
from conformance.tags.oracle import vector_start
from etmti_spec.limits import (
    ADDRESSES,
    MASK_BITS,
    MAX_FRAME_BITS,
    MAX_FRAME_SIZE,
    MAX_ID_WORDS,
    POSITION_HASHES,
    SEEDS,
)
from etmti_spec.transitions import CompactFinding, State
from etmti_spec.wire.errors import Defect
from etmti_spec.wire.messages import Call, Sieve

ADDRESS_SEED = SEEDS * SEEDS - 1
EVERYONE = (0, ADDRESSES - 1)
WORD_BITS, PILOT_BITS = range(1, 16), range(16)
_ROOM = {kind: MAX_FRAME_BITS - vector_start(kind) - CRC_BITS for kind in (Sieve, Call)}


def plain_call(seed: int, positions: int = 251, value: int = 0, unit: int = 0) -> Draft:
    """One bucket. A prime m draws on all the bits of the hash."""
    own = pilot(value, unit)
    return Draft(Call, CompactFinding.ADDRESSED, None, unit, own, seed, positions=positions)


def call_at(scope: Scope, position: int, positions: int, flaw: Defect | None = None) -> Stage:
    seed = scope.rng.randrange(SEEDS)
    tag_id = id_in_slot(position, positions, SEEDS + seed, scope.rng)
    return scope.stage(tag_id).play(plain_call(seed, positions)._replace(flaw=flaw))


def passing_sieve(stage: Stage, seed: int, size: int, words: int, unit: int) -> Draft:
    """Random words, which the tag will pass if it picks any of them."""
    slot = stage.tag.hash(seed) % size
    head, band = (noise(stage.rng, n * unit) for n in (min(slot, words), max(0, words - slot)))
    own, tail = band[:unit], band[unit:]
    return Draft(Sieve, CompactFinding.PASSES, None, unit, own, seed, size, slot, head, tail)


def sieve_at(scope: Scope, slot: int, size: int, words: int, unit: int) -> tuple[Stage, Draft]:
    """A tag whose first word is `slot`, and a sieve for it."""
    seed = scope.rng.randrange(SEEDS)
    stage = scope.stage(id_in_slot(slot, size, seed, scope.rng))
    return stage, passing_sieve(stage, seed, size, words, unit)


def passed_then_failed(stage: Stage, draft: Draft) -> Stage:
    """A call between the two shows that the tag passed, and leaves it READY."""
    stage.play(draft).play(plain_call(stage.next_seed(), 3))
    return stage.play(draft._replace(finding=CompactFinding.FAILS)).glance()


def bucket_at(scope: Scope, bucket: int, buckets: int, unit: int, pattern: str = "mixed") -> Stage:
    rng = scope.rng
    # No other pilot is likely to have this value.
    draft = plain_call(rng.randrange(SEEDS), 251, rng.randrange(9 << unit, 12 << unit), unit)
    head, tail = (some_slots(rng, pattern, Call, unit, n) for n in (bucket, buckets - bucket - 1))
    draft = draft._replace(width=buckets, slot=bucket, head=head, tail=tail)
    return scope.stage_for(draft).play(draft)


def addresses(scope: Scope) -> Iterator[Stage]:
    """Ranges that begin and end next to the address, which lies at each edge itself."""
    rng, top = scope.rng, ADDRESSES - 1
    for address in (*edges(top), *(rng.randrange(top) for _ in range(8))):
        low = rng.choice((0, 0xFFFF, rng.randrange(ADDRESSES)))
        tag_id = id_with_hash(address << 16 | low, ADDRESS_SEED, rng)
        near = {0, address - 1, address, address + 1, top, address ^ 0x8000, address ^ 0x100}
        ends = sorted(near - {-1, ADDRESSES})
        spans = list(product(ends, ends))
        if address not in (0, 1, 0xFF, 0x100, 0x7FFF, 0x8000, top - 1, top):
            spans = [(address, address), *rng.sample(spans, 5)]
        stage = scope.stage(tag_id)
        for span in spans:
            stage.play(plain_call(stage.next_seed(), 5)._replace(span=span))
        yield stage
        for span in spans:
            stage = scope.stage(tag_id)
            yield stage.play(stage.draft(SIEVE_FAIL, unit=2)._replace(span=span)).glance()


def word_bits(scope: Scope) -> Iterator[Stage]:
    """Every r, with a sum that is wrong in each single bit."""
    for unit in WORD_BITS:
        for bit in range(unit):
            stage, draft = sieve_at(scope, bit, 20, 90, unit)
            whole = stage.spell(draft)
            at = (
                vector_start(Sieve) + (bit + stage.tag.picks(draft.seed, MASK_BITS)[0]) * unit + bit
            )
            wrong = seal(whole[:at] + "10"[int(whole[at])] + whole[at + 1 : -CRC_BITS])
            yield stage.send(whole).play(plain_call(stage.next_seed(), 3)).send(wrong).glance()
        for extra in range(1, unit):
            stage = scope.stage()
            draft = stage.draft(SIEVE_FAIL, unit=unit)
            yield stage.play(draft._replace(tail=draft.tail + noise(scope.rng, extra))).glance()


def masks(scope: Scope) -> Iterator[Stage]:
    """H_1, H_2 and H_3 at their edges, and each bit of the mask alone in its half."""
    rng = scope.rng
    halves = (0, 0xFFFF_FFFF, 0xFFFF, 0xFFFF_0000, 0x7FFF_FFFF, *(1 << bit for bit in range(32)))
    for index, hashed in product((1, 2, 3), halves):
        seed = rng.choice((0, SEEDS - 1, rng.randrange(SEEDS), rng.randrange(SEEDS)))
        stage = scope.stage(id_with_hash(hashed, index * SEEDS + seed, rng))
        draft = stage.draft(SIEVE_PASS, seed, None, "mixed", rng.randint(8, 15))
        yield passed_then_failed(stage, draft._replace(tail=noise(rng, 70 * draft.unit)))


def past_the_end(scope: Scope) -> Iterator[Stage]:
    """The words end at each place in the tag's band, before it, or are not there at all."""
    rng = scope.rng
    for inside in [*range(1, MASK_BITS + 3)] * 4:
        slot = rng.randrange(40)
        size = rng.choice((slot + 1, slot + inside, MAX_FRAME_SIZE))
        yield passed_then_failed(*sieve_at(scope, slot, size, slot + inside, rng.randint(6, 15)))
    for unit, words, passes in product(WORD_BITS, (0, 1, 70), (True, False)):
        # With no word in its band a tag passes only if its fingerprint is 0.
        seed, fingerprint = rng.randrange(SEEDS), 0 if passes else 1 << rng.randrange(unit)
        hashed = rng.getrandbits(32) >> unit << unit | fingerprint
        stage = scope.stage(id_with_hash(hashed, 3 * SEEDS + seed, rng))
        size = rng.choice((words + 1, 2 * words + 2, MAX_FRAME_SIZE))
        size = size if stage.tag.hash(seed) % size >= words else MAX_FRAME_SIZE
        yield stage.send(sieve(seed, size, *EVERYONE, unit, "1" * words * unit)).glance()
    for slot in edges(MAX_FRAME_SIZE - 1, 100):
        # A place that is cut short, or wraps round, falls among these words.
        for unit in (1, 8, 15):
            stage, draft = sieve_at(scope, slot, MAX_FRAME_SIZE, 80, unit)
            yield stage.play(draft).glance()
            if unit == 1:
                yield _only_the_first_words(scope, slot)


def _only_the_first_words(scope: Scope, slot: int) -> Stage:
    """A tag far past the words that passes, which one word too many in its sum would undo."""
    while True:
        stage, draft = sieve_at(scope, slot, MAX_FRAME_SIZE, 80, 4)
        if stage.play(draft).tag.state is State.READY:
            return stage.glance()


def sieve_sizes(scope: Scope) -> Iterator[Stage]:
    """The band at each edge of a count of words, and of bits."""
    rng = scope.rng
    for edge in (1 << bit for bit in range(5, 17)):
        for slot in (edge - 30, edge):
            if slot < MAX_FRAME_SIZE:
                unit = min(15, _ROOM[Sieve] // (slot + 70), rng.randint(3, 15))
                size = min(rng.choice((slot + 1, 2 * slot)), MAX_FRAME_SIZE)
                yield passed_then_failed(*sieve_at(scope, slot, size, slot + 70, unit))
    # The last slot, whose band reaches past word 65,535. With r = 3, one try could pass by luck.
    for finding in (*[CompactFinding.PASSES] * 3, CompactFinding.FAILS):
        stage, draft = sieve_at(scope, MAX_FRAME_SIZE - 1, MAX_FRAME_SIZE, (1 << 16) + 70, 3)
        yield stage.play(draft._replace(finding=finding)).glance()
    for slot in (0, 5):
        # A count of words that wraps comes to the band a second time.
        stage, draft = sieve_at(scope, slot, 9, (1 << 16) + 80, 3)
        yield stage.play(draft).glance()
    for size in edges(MAX_FRAME_SIZE, 1):
        yield passed_then_failed(*sieve_at(scope, 0, size, rng.choice((64, 70, 300)), 12))


def pilot_values(scope: Scope) -> Iterator[Stage]:
    """Every k with q and v at their edges, p around each multiple of 32,768 and past 32 bits."""
    rng = scope.rng
    for unit in PILOT_BITS:
        stage, low = scope.stage(), (1 << unit) - 1
        for ones in edges(300):
            value = ones << unit | rng.choice((0, low, rng.randint(0, low)))
            stage.play(plain_call(stage.next_seed(), 251, value, unit))
        for value in (0, low, *(1 << bit for bit in range(unit))):
            stage.play(plain_call(stage.next_seed(), 251, value, unit))
        yield stage
        for value in (n * POSITION_HASHES + step for n in (1, 2) for step in (-2, -1, 0, 1)):
            if unit > 3 or value < POSITION_HASHES + 1:
                yield scope.stage().play(plain_call(rng.randrange(SEEDS), 251, value, unit))
    for seed, value in product((0, 0x8000, SEEDS - 1), edges(POSITION_HASHES)):
        yield scope.stage().play(plain_call(seed, 61, value, rng.randint(10, 15)))
    for ones, unit in (
        (1_025, 3),
        (4_097, 1),
        (65_537, 0),
        (65_539, 15),
        (131_077, 15),
        (131_075, 14),
    ):
        value = ones << unit | rng.getrandbits(unit)
        yield scope.stage().play(plain_call(rng.randrange(SEEDS), 251, value, unit))
    for ones in (*edges(1_100, 6), 65_537):
        # Another tag's long pilot, before the tag's own and after it.
        unit = rng.choice(PILOT_BITS)
        draft = plain_call(rng.randrange(SEEDS), 251, rng.randrange(4 << unit), unit)
        other = pilot(ones << unit | rng.getrandbits(unit), unit)
        draft = draft._replace(width=3, slot=1, head=other, tail=other)
        yield scope.stage_for(draft).play(draft)


def positions(scope: Scope) -> Iterator[Stage]:
    for window in sorted({*range(1, 131), *edges(MAX_FRAME_SIZE, 1)}):
        for position in {window - 1} | ({0} if window < 5_000 else set()):
            yield call_at(scope, position, window)
    for position in edges(1 << 15, 130):
        yield call_at(scope, position, position + scope.rng.randint(2, 200))


def buckets(scope: Scope) -> Iterator[Stage]:
    for count in edges(MAX_FRAME_SIZE, 1):
        for bucket in {count - 1} | ({0} if count < 5_000 else set()):
            yield bucket_at(scope, bucket, count, scope.rng.randint(0, 15 if count < 600 else 1))
    for count, pilots in ((3, 259), (259, 3), (3, 65_539), (65_535, 65_536), (1, 0)):
        # A count of pilots that wraps or saturates.
        draft = plain_call(scope.rng.randrange(SEEDS))._replace(width=count, own="0" * pilots)
        yield scope.stage().play(draft).glance()
    for ones in (8, 16, 32, 64, 256, 32_768, 65_536):
        # A pilot that never ends, and whose q has come round to 0.
        draft = plain_call(scope.rng.randrange(SEEDS))._replace(tail="1" * ones)
        yield scope.stage().play(draft).glance()


def remainders(scope: Scope) -> Iterator[Stage]:
    """H_0 mod f, H_0 mod b and H_j mod m, where division goes wrong."""
    rng = scope.rng
    for size, rest, highest in divisors(scope, 150, 30):
        seed, hashed = rng.randrange(SEEDS), hard_hash(rng, size, rest, highest)
        cheap = size < 2_000 or rest > 1 or rng.random() < 0.1
        tag_id = id_with_hash(hashed, seed, rng)
        if rest < 2_000:
            stage, unit = scope.stage(tag_id), rng.randint(6, 9)
            draft = Draft(Sieve, CompactFinding.PASSES, None, unit, noise(rng, unit), seed, size)
            yield stage.play(
                draft._replace(head="0" * rest * unit, tail=noise(rng, 20 * unit))
            ).glance()
        if cheap:
            head, tail = "0" * rest, "0" * (size - rest - 1)
            draft = plain_call(seed, 61, 2)._replace(width=size, head=head, tail=tail)
            yield scope.stage(tag_id).play(draft)
            yield scope.stage(id_with_hash(hashed, SEEDS + seed, rng)).play(plain_call(seed, size))


def zero_fields(scope: Scope) -> Iterator[Stage]:
    """A count that starts from 0 and wraps round takes a field of 0 for 16, 256 or 65,536."""
    for bits, fill in product((16, 256, 1 << 16), "01"):
        vector, stage = fill * bits, scope.stage()
        stage.send(
            sieve(stage.next_seed(), 1, *EVERYONE, 0, vector),
            sieve(stage.next_seed(), 0, *EVERYONE, 8, vector),
            call(stage.next_seed(), 3, *EVERYONE, 0, 0, vector),
        )
        yield stage.glance()
    for bits in (16, 256, 1 << 16):
        # A tag that obeys one of these may well pass it, so it gets several.
        vector, stage = noise(scope.rng, bits), scope.stage()
        stage.send(*(sieve(stage.next_seed(), 1, *EVERYONE, 0, vector) for _ in range(8)))
        yield stage.glance()


def id_lengths(scope: Scope) -> Iterator[Stage]:
    """Every hash takes the whole ID, whatever its bytes and its length are."""
    lengths = range(2, 2 * MAX_ID_WORDS + 1, 2) if scope.long_ids else ()
    for tag_id in (*odd_ids()[:14], *map(scope.rng.randbytes, lengths)):
        stage = scope.stage(tag_id)
        exactly = (stage.tag.address, stage.tag.address)
        stage.play(
            stage.draft(CALL_REPLY, None, 13, "mixed", 4)._replace(span=exactly, positions=61)
        )
        yield passed_then_failed(stage, stage.draft(SIEVE_PASS, None, 13, "mixed", 9))


def frame_lengths(scope: Scope) -> Iterator[Stage]:
    """The longest frames, and one bit more."""
    rng = scope.rng
    for over in (0, 1):
        stage, draft = sieve_at(scope, 0, 1, _ROOM[Sieve] + over, 1)
        yield stage.play(draft._replace(finding=CompactFinding.FAILS)).glance()
        value = _ROOM[Call] + over - 16 << 15 | rng.getrandbits(15)
        yield scope.stage().play(plain_call(rng.randrange(SEEDS), 251, value, 15)).glance()
    words = _ROOM[Sieve] // 8
    stage, draft = sieve_at(scope, words - 40, words, words, 8)
    yield stage.play(draft).glance()


def unclaimed(scope: Scope, claimed: bool) -> Iterator[Stage]:
    """Valid sieves and calls for a tag without `compact`, and their layouts under other codes."""
    rng = scope.rng
    for state, move, turn in product(State, [m for m in COMPACT_MOVES if m.valid], range(3)):
        stage = scope.stage().enter(state)
        if claimed and turn:
            # A frame that is taken for a sieve may be judged on the sum that the last one left.
            stage.play(stage.draft(SIEVE_FAIL, unit=15)._replace(span=(1, 0)))
        body = stage.spell(stage.draft(move))[4:-CRC_BITS]
        own = (move.kind or Call).code
        codes = (own + 8, rng.choice((0, *range(8, 16))), *[own] * (not claimed))
        yield stage.send(*(seal(f"{code:04b}{body}") for code in codes)).glance()
