"""Faults that show in several ways, or only late, or only in long inputs: one finding each."""

import itertools
from dataclasses import replace

import pytest

from conformance import check
from conformance.audit.reader_parts import ReaderParts, reader_adapter
from conformance.audit.tag_faults import tag_adapter
from conformance.audit.tag_parts import PartsTag, TagParts
from etmti_spec.ids import tag_hash
from etmti_spec.limits import SEEDS
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, QueryD

SLEEPS_WITHOUT_A_GROUP = TagParts(
    rows={(State.SPLITTING, Branch, Finding.NO_GROUP): (False, State.DEACTIVATED)}
)


def only_finding(implementation, *patterns):
    role = patterns[0].partition("/")[0]
    adapter = (tag_adapter if role == "tag" else reader_adapter)(implementation)
    (finding,) = check(role, adapter, patterns=patterns).findings
    return finding


def size(finding):
    return sum(len(said.request) + 1 for said in finding.dialogue)


def test_a_wrong_state_that_shows_hundreds_of_frames_later():
    cases = "tag/transition/splitting/branch/no-group", "tag/wait/splitting"
    finding = only_finding(SLEEPS_WITHOUT_A_GROUP, *cases)
    assert (finding.requirements[0], finding.cases) == ("TAG-BRANCH", cases)


def test_a_second_fault_in_a_long_input_is_not_put_down_to_the_first():
    both = replace(SLEEPS_WITHOUT_A_GROUP, rank=lambda rank: rank & 0xFF)
    cases = "tag/transition/splitting/branch/no-group", "tag/edge/rank/branch"
    findings = check("tag", tag_adapter(both), patterns=cases).findings
    assert sorted(finding.requirements[0] for finding in findings) == ["TAG-BRANCH", "TAG-REPLY"]


def test_an_odd_id_of_any_length():
    erased = TagParts(refuses=lambda tag, frame: set(tag.id) == {0xFF})
    finding = only_finding(erased, "tag/id/odd-bytes", "tag/long-ids/even-words")
    assert (finding.requirements[0], len(finding.cases)) == ("ID-OPAQUE", 2)


def test_a_wrong_rank_in_a_branch_is_no_wrong_group():
    def send(tag, reply):
        in_a_branch = tag.state is State.IDENTIFIED and tag.group
        return "1".ljust(len(reply), "0") if in_a_branch else reply

    assert only_finding(TagParts(send=send), "tag/basic/").requirements[0] == "TAG-REPLY"


def test_a_watchdog_is_no_failure_to_check_the_crc():
    def count(tag, frame):
        tag.scratch["bad"] = tag.scratch.get("bad", 0) + 1
        tag.state = State.READY if tag.scratch["bad"] == 16 else tag.state

    def hear(tag, frame):
        tag.scratch["bad"] = 0

    finding = only_finding(TagParts(on_invalid=count, after=hear), "tag/crc/each-crc-bit")
    assert finding.requirements[0] == "TAG-INVALID"
    assert "only when the frame comes 16 or more times in a row" in finding.conditions


def test_a_stale_slot_is_no_wrong_hash():
    def locate(tag, frame, width):
        if tag.scratch.get("seed") != frame.seed or frame.kind is Branch:
            tag.scratch |= {"seed": frame.seed, "slot": TagParts.hash(tag.id, frame.seed) % width}
        return tag.scratch["slot"]

    finding = only_finding(TagParts(locate=locate), "tag/hash/seeds")
    assert "HASH" not in finding.requirements


@pytest.mark.slow
def test_a_short_input_that_needs_two_changes_at_once():
    def remainder_in_16_bits(hashed, size):
        rest = 0
        for bit in f"{hashed:032b}":
            rest = (2 * rest + int(bit)) & 0xFFFF
            rest -= size * (rest >= size)
        return rest

    finding = only_finding(TagParts(reduce=remainder_in_16_bits), "tag/edge/rank/open")
    assert finding.requirements[0] == "HASH-SLOT"
    assert size(finding) < 2_000


@pytest.mark.slow
def test_hundreds_of_ids_in_one_slot_fit_a_short_input():
    wraps = ReaderParts(load=lambda load: load & 0xFF, root_size=lambda known: known // 2 + 1)
    finding = only_finding(wraps, "reader/long-ids/hundreds-of-twins")
    assert finding.requirements[0] == "READER-ROOT"
    assert any("a slot of the tree holds 256" in words for words in finding.conditions)
    assert size(finding) < 2_000


@pytest.mark.slow
def test_ids_compared_as_strings():
    def store(ids):
        first = {tag_id.partition(b"\0")[0]: tag_id for tag_id in reversed(ids)}
        return [first[tag_id.partition(b"\0")[0]] for tag_id in ids]

    cases = "reader/round/alphas", "reader/id/one-bit-apart", "reader/long-ids/each-length"
    assert only_finding(ReaderParts(store=store), *cases).requirements[0] == "ID-OPAQUE"


def test_a_stale_vector_is_no_wrong_hash():
    before = [""]

    def draft(frame):
        stale, before[0] = before[0], frame.vector * (frame.code == QueryD.code)
        return (
            replace(frame, vector=frame.vector[:-1] + "1")
            if stale[-1:] == "1" and before[0]
            else frame
        )

    finding = only_finding(ReaderParts(draft=draft), "reader/basic/small-lists")
    assert finding.requirements[0] == "READER-PV"
    assert not any("with the IDs" in words for words in finding.conditions)


def test_a_period_that_is_no_power_of_two():
    def draft(frame):
        spoilt = frame.code == 1 and frame.size % 20 == 0
        return replace(frame, vector=frame.vector + "0" * frame.size) if spoilt else frame

    finding = only_finding(ReaderParts(draft=draft), "reader/basic/small-lists")
    assert finding.requirements == ("FRAME-EV",)
    assert "only with K = 0 mod 20" in finding.conditions


def test_bits_left_over_from_the_open_are_no_wrong_hash():
    known = []

    def store(ids):
        known[:] = ids
        return ids

    def draft(frame):
        if frame.code != QueryD.code:
            return frame
        # The last word is not cleared, and the frame before has filled it.
        stale = {tag_hash(tag_id, (frame.seed - 1) % SEEDS) % frame.size for tag_id in known}
        stale -= set(range(frame.size // 32 * 32))
        bits = ("1" if slot in stale else bit for slot, bit in enumerate(frame.vector))
        return replace(frame, vector="".join(bits))

    finding = only_finding(ReaderParts(store=store, draft=draft), "reader/basic/small-lists")
    assert finding.requirements[0] == "READER-PV"


def test_a_power_up_that_is_skipped_for_the_same_id():
    class Lazy(PartsTag):
        def __init__(self, parts, tag_id, before):
            super().__init__(parts, tag_id, before)
            if before and before.id == tag_id:
                self.state, self.level, self.group = before.state, before.level, before.group

    adapter = tag_adapter(TagParts(), kind=Lazy)
    (finding,) = check("tag", adapter, patterns=["tag/power-up/"]).findings
    assert finding.requirements[0] == "TAG-POWER-UP"
    assert "only when the earlier power-up had the same ID" in finding.conditions


def test_a_short_input_that_needs_luck_with_the_hashes():
    def draft(frame):
        unlucky = frame.code == QueryD.code and frame.size >= 100 and frame.seed == 1
        unlucky &= frame.vector.startswith("00")
        return replace(frame, vector=frame.vector + "0") if unlucky else frame

    parts = ReaderParts(draft=draft, seeds=lambda _: itertools.count())
    finding = only_finding(parts, "reader/basic/small-lists", "reader/size/")
    assert size(finding) < 2_000
