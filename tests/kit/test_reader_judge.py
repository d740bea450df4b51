from dataclasses import replace
from random import Random

import mmh3
import numpy as np
import pytest
from bitstring import Bits

from conformance.crafting import id_in_slot, random_ids, twins
from conformance.readers.field import Field
from conformance.readers.hashing import Crowd, Hasher
from conformance.readers.judge import Judge, Violation
from etmti_spec import Branch, Open, Root, encode
from reference_impl.channel import superpose
from reference_impl.reader import Reader
from reference_impl.tag import Tag


@pytest.mark.parametrize("length", range(2, 63, 2))
def test_a_long_list_hashes_as_mmh3_does(length):
    ids = random_ids(700, Random(length), length)
    for seed, modulus in ((0, 1), (1, 3), (32_768, 256), (65_535, 65_535)):
        right = [mmh3.hash(tag_id, seed, signed=False) % modulus for tag_id in ids]
        assert Hasher(ids).slots(seed, modulus).tolist() == right
        assert Hasher(ids).slots(seed, modulus, np.arange(0, 700, 2)).tolist() == right[::2]


def test_the_field_is_what_real_tags_would_send():
    rng = Random(1)
    known, unknown = random_ids(40, rng), Crowd(320, rng)
    tags = [Tag(tag_id) for tag_id in (*known[::2], *unknown)]
    judge, reader = Judge(known), Reader(known, "paper")
    field = Field([place % 2 == 0 for place in range(40)], unknown)
    step = reader.start(0.5, 1)
    while not isinstance(step, str):
        heard = field.answer(judge.frame(step), judge.singletons)
        assert heard == superpose([tag.hear(step) for tag in tags])
        step = reader.hear(heard)


def refusal(known, *commands):
    judge = Judge(known)
    with pytest.raises(Violation) as caught:
        for command in commands:
            judge.frame(encode(command))
    return caught.value


def test_a_wrong_ev_names_the_slot_that_lacks_its_id():
    tag_id = id_in_slot(3, 5, 7, Random(0))
    violation = refusal([tag_id], Open(7, 5, Bits(bin="01000")))
    assert (violation.requirement, violation.slot, violation.ids) == ("READER-EV", 3, (tag_id,))
    assert violation.message.endswith(
        f"differs at bit 37. Slot 3 holds {tag_id.hex()}, so it is 1; the reader sent 0"
    )


def test_a_mark_too_many_names_an_empty_slot():
    violation = refusal([id_in_slot(3, 5, 7, Random(0))], Open(7, 5, Bits(bin="01010")))
    assert (violation.slot, violation.ids) == (1, ())


def test_a_wrong_branch_names_the_group():
    pair = twins(id_in_slot(1, 2, 9, Random(0)), 2)
    start = Open(0, 1, Bits()), Root(8, 1, Bits(bin="11"))
    branch = Branch(9, 1, 2, Bits(bin="010"))
    violation = refusal(pair, *start, branch)
    assert (violation.slot, violation.ids) == (1, tuple(pair))
    assert "Slot 1 (group 0, H mod 2 = 1)" in violation.message
    assert "so it is 11; the reader sent 10" in violation.message
    violation = refusal(pair, *start, replace(branch, vector=Bits(bin="01100")))
    assert (violation.slot, violation.ids) == (None, ())
    assert violation.message.endswith("It has 2 groups, not 1")
