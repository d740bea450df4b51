import pytest
from bitstring import Bits

from etmti_spec import format_reception, parse_bits
from reference_impl import ReaderAdapter, Tag, superpose
from reference_impl.server import reference_reader, reference_tag

CALL = "frame 110:70012000e0000ffff000039809a8"


class Toy:
    """Sends one frame that tells the kind of round, then finds every third tag missing."""

    def __init__(self, known):
        self.verdicts = ("ppm" * len(known))[: len(known)]

    def start(self, alpha, seed):
        return Bits(bin="0")

    def start_compact(self, alpha, seed):
        return Bits(bin="1")

    def hear(self, reception):
        return self.verdicts


def greeted(known, *claims, make=Toy):
    adapter = ReaderAdapter(make, "toy", iter(claims))
    assert adapter.answer("hello 1 reader").split()[4:] == list(claims)
    for start in range(0, known, 256):
        ids = " ".join(f"{n:08x}" for n in range(start, min(start + 256, known)))
        assert adapter.answer(f"known {ids}") == "ok"
    return adapter


@pytest.mark.parametrize(("compact", "answer"), [(True, "reply 14:0080"), (False, "silent")])
def test_the_tag_answers_a_call_only_if_it_claims_compact(compact, answer):
    adapter = reference_tag(compact=compact)
    assert ("compact" in adapter.answer("hello 1 tag").split()) == compact
    adapter.answer("tag 3034257bf7194e4000000001")
    assert adapter.answer(CALL) == answer


def test_the_two_kinds_of_round_take_turns():
    adapter = greeted(3, "compact")
    for word, frame in [("compact", "1:80"), ("round", "1:00"), ("compact", "1:80")]:
        assert adapter.answer(f"{word} 0.9 1") == f"frame {frame}"
        assert "under way" in adapter.answer("compact 0.9 1")
        assert adapter.answer("heard silence") == "done ppm"
    assert adapter.answer("next").startswith("error")


def test_compact_needs_the_claim_and_the_method():
    assert "is not a request" in greeted(1).answer("compact 0.9 1")
    lacking = greeted(1, "compact", make=lambda known: object())
    assert "no method start_compact" in lacking.answer("compact 0.9 1")


def test_a_long_list_needs_the_claim():
    adapter = greeted(65_535, "compact")
    assert "at most 65,535" in adapter.answer("known ffffffff")
    adapter.answer("compact 0.9 1")
    assert adapter.answer("heard silence") == "done " + "ppm" * 21_845


def test_verdicts_come_a_line_at_a_time():
    adapter = greeted(2 * 65_535, "compact", "long-lists")
    line = "ppm" * 21_845
    assert "only a compact round" in adapter.answer("round 0.9 1")
    for rest in ([f"done {line}"], [f"more {line}", "done p"]):
        adapter.answer("compact 0.9 1")
        assert adapter.answer("heard silence") == f"more {line}"
        assert "verdicts remain" in adapter.answer("compact 0.9 1")
        assert [adapter.answer("next") for _ in rest] == rest
        adapter.answer("known ffffffff")
    adapter.answer("compact 0.9 1")
    adapter.answer("heard silence")
    assert adapter.answer("clear") == "ok"
    assert adapter.answer("next").startswith("error")


def test_the_reference_reader_runs_both_kinds_of_round():
    ids = [bytes([0, number]) for number in range(6)]
    tags = [Tag(tag_id, compact=True) for tag_id in ids[1:]]
    adapter = reference_reader("paper", compact=True)
    assert adapter.answer("hello 1 reader").endswith(" long-ids paper compact long-lists")
    assert adapter.answer("compact 0.9 1").startswith("error a round takes 1 to")
    adapter.answer("known " + " ".join(tag_id.hex() for tag_id in ids))
    for word, code in [("compact", 7), ("round", 4), ("compact", 7)]:
        answer, codes = adapter.answer(f"{word} 0.9 1"), set()
        while answer.startswith("frame"):
            frame = parse_bits(answer.split()[1])
            codes.add(frame[:4].u)
            replies = [reply for tag in tags if (reply := tag.hear(frame)) is not None]
            answer = adapter.answer(f"heard {format_reception(superpose(replies))}")
        assert (answer, codes & {4, 7}) == ("done mppppp", {code})
