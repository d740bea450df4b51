import zlib
from itertools import pairwise, product
from random import Random

import mmh3
import pytest

from conformance import check
from conformance.audit.reader_parts import ReaderParts, blind, reader_adapter
from conformance.audit.run import SPECIMENS
from conformance.readers.look_alikes import SAME_DIGEST, look_alikes
from etmti_spec import Open, tag_hash
from reference_impl.policies.base import Query
from reference_impl.server import reference_reader
from tests.kit.reader_coverage import VALUES, Recorder, coverage


def sent(case, policy="paper"):
    recorder = Recorder(reference_reader(policy))
    assert check("reader", recorder, patterns=[f"reader/{case}"]).exit_code == 0
    return recorder


@pytest.mark.parametrize("policy", ["paper", pytest.param("assured", marks=pytest.mark.slow)])
def test_the_pairs_of_features_are_really_sent(policy):
    within, across = coverage(sent("pairs/all-features", policy).rounds, VALUES)
    assert (len(within[0]), len(across[0])) == (1_343, 3_343)
    for due, missed in (within, across):
        assert len(missed) < 0.02 * len(due), sorted(missed)


def test_each_last_reception_meets_each_next_root_by_each_route():
    rounds = sent("pairs/leftovers").rounds
    kinds = {
        "silence": "silence",
        "garbled": "garbled",
        "all-marked": "marks",
        "some-marked": "marks",
    }
    seen = {
        (kinds.get(before.get("last")), this.get("reset"), kinds.get(this.get("root")))
        for before, this in pairwise(rounds)
    }
    assert set(product(kinds.values(), (None, "clear", "hello"), kinds.values())) <= seen


@pytest.mark.slow
def test_a_wide_silent_window_follows_marks_in_the_round_and_in_the_one_before():
    rounds = [each for each in sent("pairs/longest").rounds if each["size"] == "longest"]
    marks = ("all-marked", "some-marked")
    assert any(this.get("root") in marks and this.get("odd") == "silence" for this in rounds)
    assert any(a.get("root") in marks and b.get("root") == "silence" for a, b in pairwise(rounds))
    assert any(a["ending"] != "done" and b["ending"] == "done" for a, b in pairwise(rounds))


@pytest.mark.slow
def test_crafted_roots_land_on_the_edges():
    lines = sent("crafted/exact-lengths").lines
    lengths = {int(line[6:].partition(":")[0]) for line in lines if line.startswith("frame")}
    assert {256, 257, 256 + 16, 1_024, 1_025, 4_096, 4_096 + 16, 4_096 + 52} <= lengths
    windows = {len(line) - 6 for line in sent("crafted/exact-counts").lines if "heard" in line}
    assert {31, 32, 33, 255, 256, 257, 1_024, 4_096} <= windows


@pytest.mark.slow
def test_a_paper_reader_hears_the_widest_window_there_is():
    assert 65_535 in {
        len(line) - len("heard ") for line in sent("crafted/most-groups").lines if "heard" in line
    }


def stepwise(start, step, finish=lambda state: state % 2**32):
    def digest(data):
        state = start
        for byte in data:
            state = step(state, byte) % 2**64
        return finish(state)

    return digest


def crc_32c(state, byte):
    state ^= byte
    for _ in range(8):
        state = state >> 1 ^ 0x82F63B78 * (state & 1)
    return state


def crc_mpeg(state, byte):
    state ^= byte << 24
    for _ in range(8):
        state = (state << 1 ^ 0x04C11DB7 * (state >> 31)) % 2**32
    return state


def one_at_a_time(state, byte):
    state = (state + byte) * 1_025 % 2**32
    return state ^ state >> 6


def elf(state, byte):
    state = ((state << 4) + byte) % 2**32
    return (state ^ (state & 0xF000_0000) >> 24) % 2**28


FNV_64 = 0xCBF29CE484222325, lambda h, byte: (h ^ byte) * 0x100000001B3
DIGESTS = {
    "CRC-32": zlib.crc32,
    "CRC-32C": stepwise(0xFFFF_FFFF, crc_32c),
    "CRC-32/MPEG-2": stepwise(0xFFFF_FFFF, crc_mpeg),
    "FNV-1": stepwise(0x811C9DC5, lambda h, byte: h * 16_777_619 ^ byte),
    "FNV-1a": stepwise(0x811C9DC5, lambda h, byte: (h ^ byte) * 16_777_619),
    "FNV-1a 64, low half": stepwise(*FNV_64),
    "FNV-1a 64, high half": stepwise(*FNV_64, lambda h: h >> 32),
    "FNV-1a 64, folded": stepwise(*FNV_64, lambda h: (h >> 32 ^ h) % 2**32),
    "djb2": stepwise(5_381, lambda h, byte: h * 33 + byte),
    "djb2a": stepwise(5_381, lambda h, byte: h * 33 ^ byte),
    "times 31": stepwise(0, lambda h, byte: h * 31 + byte),
    "times 131": stepwise(0, lambda h, byte: h * 131 + byte),
    "sdbm": stepwise(0, lambda h, byte: h * 65_599 + byte),
    "one-at-a-time": stepwise(0, one_at_a_time),
    "ELF": stepwise(0, elf),
}


def test_each_frozen_pair_has_one_digest():
    for name, pair in SAME_DIGEST.items():
        texts = pair.split()
        if name.startswith("MurmurHash3"):
            digests = {mmh3.hash(bytes.fromhex(text), int(name.split()[1], 16)) for text in texts}
        elif name.endswith(" of the hex"):
            digests = {DIGESTS[name.removesuffix(" of the hex")](text.encode()) for text in texts}
        else:
            digests = {DIGESTS[name](bytes.fromhex(text)) for text in texts}
        assert len(digests) == 1, name


def test_look_alikes_are_distinct_and_no_twins():
    pairs = look_alikes(Random(1))
    assert len({tag_id for pair in pairs for tag_id in pair}) == 2 * len(pairs)
    assert all(tag_hash(one, 0x8000) != tag_hash(other, 0x8000) for one, other in pairs)
    assert len(set(map(zlib.adler32, pairs[-1]))) == 1


def test_the_simple_way_to_be_reliable_passes():
    reader = SPECIMENS["reader/always-11-queryd"].make()
    hardest = "reader/reliability/known-1000-unknown-1000-alpha-0.99"
    report = check("reader", reader, patterns=[hardest])
    assert report.exit_code == 0
    assert 0 < float(report.results[0].note.partition("%")[0]) < 0.65


@pytest.mark.parametrize(("frames", "ends_early"), [(90, False), (900, True)])
def test_only_a_reader_with_very_many_frames_gets_fewer_rounds(frames, ends_early):
    def plan(known, alpha):
        for _ in range(frames):
            yield Query(Open, 1, 0)
        return (yield from blind(known, 0.5))

    reader = reader_adapter(ReaderParts(phase_one=plan))
    (result,) = check("reader", reader, patterns=["reader/property/random-sizes"]).results
    assert ("ended after 4 rounds" in result.note) is ends_early
