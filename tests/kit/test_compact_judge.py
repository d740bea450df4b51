"""The judge of compact rounds, on rounds whose frames the tests write themselves."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
from bitstring import Bits

from conformance.crafting import random_ids, sgtins, twin
from conformance.engine.violation import Violation
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.tags import Tags
from conformance.readers.hashing import Hasher
from conformance.vectors import load
from etmti_spec.ids import tag_address
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.codec import encode
from etmti_spec.wire.messages import Call, Open, QueryD, Root, Sieve
from etmti_spec.wire.packing import pack_pilots, pack_words
from etmti_spec.wire.replies import Garbled, Silence, Symbols, parse_reception
from reference_impl.tag import Tag

WORKED = [
    ("52:100100001cbe40", "silence"),
    ("98:6001100010000ffff1ca1ab9c0", "silence"),
    ("110:70012000e0000ffff000039809a8", "0x00xx0xxxx0x0"),
    ("109:70013000e0000ffff00002e01110", "xx00xx0xx0x000"),
]


def worked(frames=4, alpha=0.9):
    judge = CompactJudge(sgtins(8), alpha)
    for frame, heard in WORKED[:frames]:
        judge.frame(parse_bits(frame))
        judge.heard(parse_reception(heard))
    return judge


def opened(known, alpha=0.9):
    judge = CompactJudge(known, alpha)
    judge.frame(encode(Open(0, 1, Bits())))
    return judge


def call(judge, positions, first=0, last=65_535):
    judge.frame(encode(Call(judge.frames, positions, first, last, 0, 1, Bits("0b0"))))


def hear_marks(judge, spare=0):
    """Every tag answers, and so many spare positions are marked."""
    marks = judge.loads > 0
    marks[np.flatnonzero(~marks)[:spare]] = True
    judge.heard(Symbols("".join("0x"[int(mark)] for mark in marks)))


def broken(action, *arguments, **keywords):
    with pytest.raises(Violation) as caught:
        action(*arguments, **keywords)
    return caught.value


def test_the_worked_round_has_the_published_positions_and_verdicts():
    judge = worked(3)
    assert judge.positions[judge.called.argsort()].tolist() == [8, 4, 10, 1, 7, 12, 11, 9]
    judge = worked()
    assert judge.positions[judge.called.argsort()].tolist() == [7, 10, 3, 0, 1, 4, 5]
    assert judge.products[0] == pytest.approx(2 / 7 * 2 / 8)
    judge.done("ppmpppmp", honest=True)


@pytest.mark.parametrize(
    ("frames", "verdicts", "rule", "tag", "words"),
    [
        (4, "ppppppmp", "COMPACT-MISSING", 2, "position 3 held 0 in the call in frame 3"),
        (4, "upmpppmm", "COMPACT-MISSING", 7, "is live"),
        (4, "pumpppmp", "COMPACT-PRESENT", 1, "2/7 · 2/8"),
        (3, "ppppppmp", "COMPACT-UNRESOLVED", 0, "2/7 = 0.285714285714, is above"),
        (3, "uuuuuumu", "COMPACT-FOUR-CALLS", 0, "only 1 call"),
    ],
)
def test_a_wrong_verdict_names_its_rule_and_its_id(frames, verdicts, rule, tag, words):
    violation = broken(worked(frames).done, verdicts)
    assert (violation.requirement, violation.ids) == (rule, (sgtins(8)[tag],))
    assert words in violation.message


@pytest.mark.parametrize(
    ("frames", "command", "rule"),
    [
        (0, QueryD(1, 1, Bits("0b1")), "COMPACT-OPEN"),
        (1, Root(1, 1, Bits("0b11")), "COMPACT-ORDER"),
        (3, Open(17, 1, Bits()), "COMPACT-SEEDS"),
        (1, Sieve(1, 1, 0, 65_535, 8, Bits()), "COMPACT-LIVE"),
        (4, QueryD(1, 1, Bits("0b0")), "READER-PV"),
    ],
)
def test_a_wrong_frame_names_its_rule(frames, command, rule):
    assert broken(worked(frames).frame, encode(command)).requirement == rule


def test_a_sieve_may_stop_tags_that_are_missing_or_out_of_range():
    address = tag_address(sgtins(8)[6])
    sieve = encode(Sieve(1, 1, address, address, 15, Bits()))
    worked(3).frame(sieve)
    assert broken(worked(2).frame, sieve).ids == (sgtins(8)[6],)


@pytest.mark.parametrize(("known", "limit"), [(15, 1_000), (16, 1_001)])
def test_the_frame_limit_is_exact(known, limit):
    judge = opened(sgtins(known))
    for seed in range(1, limit):
        judge.frame(encode(Open(seed, 1, Bits())))
    assert broken(judge.frame, encode(Open(limit, 1, Bits()))).requirement == "COMPACT-FRAMES"


@pytest.mark.parametrize(
    ("alpha", "legal"), [(0.999999, "pu"), (0.999998, "p"), (0.9999990001, "u")]
)
def test_either_verdict_conforms_only_within_the_tolerance(alpha, legal):
    judge = opened(sgtins(1), alpha)
    for positions in (1_000, 1_000, 1, 1):
        call(judge, positions)
        hear_marks(judge)
    for verdict in "pu":
        if verdict in legal:
            judge.done(verdict)
        else:
            broken(judge.done, verdict)


def test_garbled_calls_count_as_calls_and_for_nothing_else():
    judge = opened(sgtins(3))
    for calls in range(4):
        assert broken(judge.done, "uuu").requirement == "COMPACT-FOUR-CALLS"
        call(judge, 500)
        judge.heard(Garbled() if calls % 2 else Symbols("0"))
    judge.done("uuu", honest=True)


def test_giving_up_is_judged_only_in_an_honest_round_and_twins_are_excused():
    first, other = sgtins(2)
    for known in ([first, twin(first)], [first, twin(first), other]):
        judge = opened(known)
        for _ in range(4):
            call(judge, 1)
            judge.heard(Symbols("1"))
        judge.done("u" * len(known))
        if other in known:
            violation = broken(judge.done, "uuu", honest=True)
            assert (violation.requirement, violation.ids) == ("COMPACT-RESOLVE", (other,))
        else:
            judge.done("uu", honest=True)


def test_silence_ends_only_the_tags_addressed_and_no_mark_revives_them():
    known = sorted(sgtins(2), key=tag_address)
    judge = opened(known)
    call(judge, 9, last=tag_address(known[0]))
    judge.heard(Silence())
    call(judge, 10)
    assert judge.called.tolist() == [1]
    judge.heard(Symbols("x" * 10))
    assert judge.verdicts() == "mu"


@pytest.mark.parametrize(("size", "length"), [(40, 12), (320, 12), (320, 6)])
def test_tags_answer_as_the_reference_tag_does(size, length):
    rng = Random(size)
    known = random_ids(size, rng, length)
    tags, everyone = Tags(Hasher(known)), np.arange(size)
    sieve = Sieve(9, 90, 0, 65_535, 2, pack_words(rng.choices(range(4), k=100), 2))
    pilots = pack_pilots([0, 32_767, 32_768, 70_000, 5], 13)
    called = Call(65_535, 77, 0, 65_535, 13, 5, pilots)
    replies = []
    for tag_id in known:
        tag = Tag(tag_id, compact=True)
        position = tag.hear(encode(called)).bin.index("1")
        tag.hear(encode(sieve))
        replies.append((position, tag.hear(encode(called)) is not None))
    ours = zip(tags.positions(called, everyone), tags.passes(sieve, everyone), strict=True)
    assert list(ours) == replies
    assert tags.addresses.tolist() == list(map(tag_address, known))


@pytest.mark.parametrize("vector", load("compact-rounds"), ids=lambda vector: vector["id"])
def test_the_judge_agrees_with_the_golden_rounds(vector):
    (start, _), *_ = dialogue = vector["dialogue"]
    judge = CompactJudge(list(map(bytes.fromhex, vector["known"])), float(start.split()[1]))

    def step(request, answer):
        if request != start:
            judge.heard(parse_reception(request.split()[1]))
        keyword, value = answer.split()
        judge.done(value) if keyword == "done" else judge.frame(parse_bits(value))

    for exchange in dialogue[:-1]:
        step(*exchange)
    if vector["breaks"]:
        assert broken(step, *dialogue[-1]).requirement == vector["breaks"]
    else:
        step(*dialogue[-1])
    if dialogue[-1][1].startswith("done"):
        exact = [product and float(Fraction(product)) for product in vector["products"]]
        ours = zip(judge.products, judge.live, strict=True)
        assert [product if live else None for product, live in ours] == pytest.approx(exact)
