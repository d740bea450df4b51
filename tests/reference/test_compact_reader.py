import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from etmti_spec import (
    Call,
    Garbled,
    Open,
    Sieve,
    Silence,
    Symbols,
    air_time_ms,
    decode,
    tag_address,
    tag_hash,
)
from etmti_spec.limits import max_compact_frames
from etmti_spec.transitions import CompactFinding
from reference_impl import CompactReader, Tag
from reference_impl.compact.roster import Roster
from reference_impl.id_batch import IdBatch
from reference_impl.simulation.population import Population
from reference_impl.tag import find_place

WORD = 2**32


def draw(count, seed=0):
    return np.frombuffer(random.Random(seed).randbytes(12 * count), "V12").tolist()


def unmix(word):
    word = word * pow(0x1B873593, -1, WORD) % WORD
    return (word >> 15 | word << 17) * pow(0xCC9E2D51, -1, WORD) % WORD


def altered(tag_id, first, second):
    """The ID whose first two blocks, once mixed, differ from this one's by so much."""
    blocks = IdBatch.of([tag_id]).blocks[:2, 0].tolist()
    words = unmix(blocks[0] ^ first), unmix(blocks[1] ^ second)
    return b"".join(word.to_bytes(4, "little") for word in words) + tag_id[8:]


def twin(tag_id):
    return altered(tag_id, 1 << 18, 1 << 31)


def play(known, in_range, alpha, channel=None, seed=0, **options):
    """Returns each command with its reception, the verdicts, and the air time."""
    reader, tags = CompactReader(known, **options), Population(IdBatch.of(in_range))
    step, exchanges, air = reader.start(alpha, seed), [], 0
    while not isinstance(step, str):
        command = decode(step, compact=True)
        reception = tags.obey(command)
        if channel and command.window:
            reception = channel(command, reception)
        exchanges.append((command, reception))
        air += air_time_ms(len(step), command.window)
        step = reader.hear(reception)
    return exchanges, step, air


def judged(known, in_range, alpha, channel=None, **options):
    """The verdicts, once rules 1 to 5 have been checked a tag at a time."""
    exchanges, verdicts, _ = play(known, in_range, alpha, channel, **options)
    assert isinstance(exchanges[0][0], Open)
    assert len({command.seed for command, _ in exchanges}) == len(exchanges)
    assert len(exchanges) <= max_compact_frames(len(known))
    live = {Tag(tag_id, compact=True): tag_address(tag_id) for tag_id in known}
    doubt, calls = dict.fromkeys(live, Fraction(1)), Counter()
    for command, reception in exchanges:
        if not isinstance(command, Sieve | Call):
            slots = {tag_hash(tag_id, command.seed) % command.frame_size for tag_id in known}
            assert list(command.vector) == [slot in slots for slot in range(len(command.vector))]
            continue
        places = {tag: find_place(tag, command) for tag in live if command.addresses(live[tag])}
        if isinstance(command, Sieve):
            assert all(place.finding is CompactFinding.PASSES for place in places.values())
            continue
        calls.update(places.keys())
        symbols = (
            "0" * command.window if reception == Silence() else getattr(reception, "symbols", "")
        )
        if len(symbols) != command.window:
            continue
        takers = Counter(place.rank for place in places.values())
        spare = [symbol != "0" for at, symbol in enumerate(symbols) if at not in takers]
        this_doubt = Fraction(sum(spare) + 1, len(spare) + 1)
        for tag, place in places.items():
            if symbols[place.rank] == "0":
                del live[tag]
            elif takers[place.rank] == 1:
                doubt[tag] *= this_doubt
    for tag, verdict in zip(doubt, verdicts, strict=True):
        assert verdict == ("m" if tag not in live else "p" if doubt[tag] <= 1 - alpha else "u")
        assert verdict != "u" or calls[tag] >= 4
    return verdicts


@pytest.mark.parametrize("alpha", [0.000001, 0.5, 0.99, 0.999999])
@pytest.mark.parametrize(("known", "unknown"), [(1, 0), (2, 3000), (40, 5), (250, 20_000)])
def test_an_honest_round_resolves_every_tag(known, unknown, alpha):
    ids, missing = draw(known + unknown, known), known // 3
    verdicts = judged(ids[:known], ids[missing:], alpha, seed=65_530)
    assert set(verdicts[missing:]) == {"p"}
    assert set(verdicts[:missing]) <= ({"m"} if alpha > 0.999 else {"m", "p"})


def test_ids_may_differ_in_length():
    rng = random.Random(2)
    ids = list(dict.fromkeys(rng.randbytes(2 * rng.randint(1, 31)) for _ in range(900)))
    assert judged(ids[:300], ids[100:], 0.999999) == "m" * 100 + "p" * 200


def test_twins_end_both_missing_or_both_unresolved_at_little_cost():
    ids = draw(1000)
    known = [*ids, twin(ids[0]), twin(ids[1]), twin(ids[2])]
    assert judged(known, known[2:-3] + known[-2:-1], 0.99) == "muu" + "p" * 997 + "muu"
    assert play(known, known, 0.99)[2] < play(ids, ids, 0.99)[2] + 3 * 4 * 7.2


def test_a_list_of_nothing_but_twins():
    ids = draw(150)
    assert judged(ids + [twin(tag_id) for tag_id in ids], ids, 0.9) == "u" * 300


def test_ids_that_share_a_hash_under_some_seeds_are_no_twins():
    pairs = [[tag_id, altered(tag_id, 1 << 17, 1 << 30)] for tag_id in draw(20)]
    assert 3 < sum(tag_address(one) == tag_address(other) for one, other in pairs) < 17
    known = [tag_id for pair in pairs for tag_id in pair]
    assert not Roster(IdBatch.of(known)).twinned.any()
    judged(known, known, 0.99)


@pytest.mark.parametrize("garbled", [3, 4])
@pytest.mark.parametrize("noise", [Garbled(), Symbols("x")], ids=["garbled", "wrong length"])
def test_it_outlasts_three_garbled_calls(garbled, noise):
    ids, left = draw(80), iter(range(garbled))

    def channel(command, reception):
        return noise if isinstance(command, Call) and next(left, None) is not None else reception

    expected = "m" * 10 + "p" * 40 if garbled == 3 else "u" * 50
    assert judged(ids[:50], ids[10:], 0.9999, channel) == expected


@pytest.mark.parametrize("bit_error_rate", [0, 1])
@pytest.mark.parametrize("weights", [(0, 1), (1, 200), (1, 1), (1, 0)])
def test_any_receptions_give_a_legal_round(weights, bit_error_rate):
    rng = random.Random(3)

    def channel(command, _):
        return Symbols("".join(rng.choices("0x", weights, k=command.window)))

    judged(draw(140), [], 0.999, channel, bit_error_rate=bit_error_rate)


def test_frames_are_short_on_a_noisy_channel():
    ids = draw(3300)
    exchanges, verdicts, _ = play(ids[:3000], ids, 0.99, bit_error_rate=1e-4)
    assert verdicts == "p" * 3000
    assert max(len(command.vector) for command, _ in exchanges) < 1000


def test_a_reader_runs_one_round_after_another():
    reader = CompactReader(draw(5))
    with pytest.raises(ValueError, match="no round"):
        reader.hear(Silence())
    for seed in (1, 2):
        reader.start(0.5, 9)
        step = reader.start(0.99, seed)
        assert decode(step).seed == seed
        while not isinstance(step, str):
            step = reader.hear(Silence())
        assert step == "mmmmm"


@pytest.mark.parametrize("rate", [-0.1, 1.5, float("nan")])
def test_a_bit_error_rate_is_a_chance(rate):
    with pytest.raises(ValueError, match="bit error rate"):
        CompactReader(draw(1), bit_error_rate=rate)


@pytest.mark.parametrize("known", [[], [b"ab", b"ab"], [b"abc"], [b"ab"] * 1_000_001])
def test_a_bad_list_is_refused(known):
    with pytest.raises(ValueError, match="known ID"):
        CompactReader(known)


def sharing_an_address(count):
    """IDs whose last block cancels the others, under the seed of the address."""
    heads = [tag_id[:8] for tag_id in draw(count)]
    state = np.full(count, WORD - 1, np.uint32)
    for block in IdBatch.of(heads).blocks:
        state ^= block
        state = (state << 13 | state >> 19) * 5 + 0xE6546B64
    tails = [unmix(word).to_bytes(4, "little") for word in state.tolist()]
    ids = list(map(bytes.__add__, heads, tails))
    assert len(set(map(tag_address, ids))) == 1
    return ids


def test_a_part_that_cannot_be_cut_is_resolved_all_the_same():
    ids = sharing_an_address(700)
    assert judged(ids[:400], ids[100:], 0.999999, bit_error_rate=1e-3) == "m" * 100 + "p" * 300


@pytest.mark.slow
def test_more_tags_at_one_address_than_a_window_holds_give_a_legal_round():
    ids = sharing_an_address(66_000)
    assert "m" not in judged(ids, ids, 0.99)


@pytest.mark.slow
@pytest.mark.parametrize("bit_error_rate", [0, 0.5])
@pytest.mark.parametrize("known", [1, 150, 3000])
def test_a_million_unknown_tags(known, bit_error_rate):
    ids, missing = draw(known + 1_000_000), known // 3
    verdicts = judged(ids[:known], ids[missing:], 0.999999, bit_error_rate=bit_error_rate)
    assert verdicts == "m" * missing + "p" * (known - missing)


@pytest.mark.slow
def test_a_list_too_long_for_version_1():
    ids = draw(80_000)
    assert judged(ids[:70_000], ids[700:], 0.999999) == "m" * 700 + "p" * 69_300


@pytest.mark.slow
def test_jamming_cannot_use_up_the_frames_that_later_parts_are_owed():
    def jammed(command, _):
        return Symbols("x" * command.window)

    assert judged(draw(4000), [], 0.99, jammed, bit_error_rate=1) == "u" * 4000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unknown", "alpha", "most_ms"),
    [(0, 0.99, 195), (300, 0.95, 275), (300, 0.99, 325), (3000, 0.99, 570)],
)
def test_air_time_and_the_share_overlooked(unknown, alpha, most_ms):
    times, overlooked, rounds = [], 0, 15
    for seed in range(rounds):
        ids = draw(3000 + unknown, seed)
        _, verdicts, air = play(ids[:3000], ids[900:], alpha, seed=seed)
        times.append(air)
        overlooked += 900 - verdicts.count("m")
    assert np.mean(times) <= most_ms
    allowed = (1 - alpha) * 900 * rounds
    assert overlooked <= allowed + 2 * allowed**0.5
