"""The pseudocode of the compact extension's pages, against the reference tag."""

from random import Random

import pytest

from conformance.vectors import load
from etmti_spec import Call, Sieve, State, decode_reply, encode, pack_pilots, pack_words
from reference_impl import Tag
from tests.docs.test_examples import blocks
from tools.docs.compact import compact_dialogue

IDS = [Random(number).randbytes(12) for number in range(150)]


@pytest.fixture(scope="module")
def site():
    names = {}
    for page in ("hash", "compact-frames", "compact-reader"):
        for _, _, text in blocks(f"docs/spec/{page}.md"):
            exec(text, names)
    return names


def passes(tag_id, frame):
    tag = Tag(tag_id, compact=True)
    tag.hear(frame)
    return tag.state is State.READY


def test_the_hashes_give_the_vectors(site):
    for vector in load("compact-hash"):
        tag_id = bytes.fromhex(vector["tag_id"])
        assert site["H_j"](vector["index"], tag_id, vector["seed"]) == int(vector["hash"], 16)
        assert site["address"](tag_id) == vector["address"]


@pytest.mark.parametrize("known", [1, 30, 100])
def test_the_words_pass_every_known_tag_and_few_others(site, known):
    count = -(-102 * known // 100) + 4
    size = max(1, count - 32)
    tries = ((seed, site["find_words"](IDS[:known], seed, size, 4, count)) for seed in range(5))
    seed, words = next(found for found in tries if found[1])
    frame = encode(Sieve(seed, size, 0, 65535, 4, pack_words(words, 4)))
    passed = [passes(tag_id, frame) for tag_id in IDS]
    assert passed == [site["passes"](tag_id, seed, size, 4, words) for tag_id in IDS]
    assert all(passed[:known])
    assert sum(passed[known:]) < 20


def test_too_few_words_are_a_contradiction(site):
    assert site["find_words"](IDS, 0, 1, 4, 20) is None


def test_the_pilots_give_every_tag_its_own_position(site):
    pilots = site["find_pilots"](IDS, 9, 188, 38)
    frame = encode(Call(9, 188, 0, 65535, 3, 38, pack_pilots(pilots, 3)))
    positions = [decode_reply(Tag(tag_id, compact=True).hear(frame)).rank for tag_id in IDS]
    assert positions == [site["position"](tag_id, 9, 188, pilots) for tag_id in IDS]
    assert len(set(positions)) == len(IDS)


def test_the_worked_round_ends_as_it_should():
    assert "> heard xx00xx0xx0x000\n< done ppmpppmp\n" in compact_dialogue()
