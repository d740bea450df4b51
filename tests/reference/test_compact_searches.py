"""The searches for a sieve's words and a call's pilots, checked by single tags."""

import random

import pytest

from etmti_spec import Sieve, air_time_ms, encode, pack_words
from etmti_spec.transitions import CompactFinding
from reference_impl import Tag
from reference_impl.compact.pilots import build_call
from reference_impl.compact.ribbon import build_sieve, solve
from reference_impl.compact.roster import Span
from reference_impl.id_batch import IdBatch
from reference_impl.tag import find_place

EVERYONE = Span(0, 65_535, slice(None))


def draw(count):
    rng = random.Random(count)
    return [rng.randbytes(12) for _ in range(count)]


def places(ids, command):
    return [find_place(Tag(tag_id, compact=True), command) for tag_id in ids]


def all_pass(ids, sieve):
    return {place.finding for place in places(ids, sieve)} == {CompactFinding.PASSES}


@pytest.mark.parametrize(("count", "word_bits"), [(1, 1), (5, 15), (70, 8), (3000, 3)])
def test_a_sieve_passes_its_tags_with_few_words_to_spare(count, word_bits):
    ids = draw(count)
    sieve = build_sieve(IdBatch.of(ids), EVERYONE, word_bits, range(16))
    assert all_pass(ids, sieve)
    assert len(sieve.vector) <= 1.01 * count * word_bits + 2 * 96


def test_elimination_finds_words_exactly_where_there_are_any():
    ids, outcomes = draw(5), set()
    for seed in range(25):
        every = ([number >> at & 1 for at in range(5)] for number in range(32))
        sieves = [Sieve(seed, 2, 0, 65_535, 1, pack_words(words, 1)) for words in every]
        solutions = [sieve.words for sieve in sieves if all_pass(ids, sieve)]
        assert solve(IdBatch.of(ids), seed, 2, 5, 1) in (solutions or [None])
        outcomes.add(bool(solutions))
    assert outcomes == {True, False}


@pytest.mark.parametrize(("count", "window"), [(1, 96), (73, 96), (400, 480), (500, 65_535)])
def test_a_call_gives_each_tag_its_own_position(count, window):
    ids = draw(count)
    for seed in range(5):
        call = build_call(IdBatch.of(ids), EVERYONE, window, seed)
        assert len({place.rank for place in places(ids, call)}) == count


def test_a_call_for_3000_tags_is_within_a_ninth_of_the_least_possible():
    ids = draw(3000)
    call = build_call(IdBatch.of(ids), EVERYONE, 4128, 0)
    assert len({place.rank for place in places(ids, call)}) == 3000
    assert air_time_ms(len(encode(call)), call.window) <= 158 * 10 / 9
