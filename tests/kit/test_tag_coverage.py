"""What docs/kit/method.md says of the tag cases, measured from the lines that a tag receives."""

from collections import Counter
from functools import cache
from itertools import groupby, product
from random import Random

import pytest

from conformance import check
from conformance.suite import quick_cases
from conformance.tags.frames import bits_text
from conformance.tags.generated.features import combinations_in, features, wanted
from conformance.tags.generated.moves import COMPACT_MOVES, MOVES, Move
from conformance.tags.generated.stage import Scope
from conformance.tags.generated.successions import successions_at, wanted_successions
from conformance.tags.generated.sweeps import BUFFER_BITS, EVERY_BIT
from conformance.tags.oracle import Oracle, vector_start
from etmti_spec import REQUIREMENTS, CodecError, State, decode, parse_bits
from etmti_spec.transitions import CompactFinding, Finding
from etmti_spec.wire.errors import CompactDefect, Defect
from etmti_spec.wire.messages import Branch, Root
from tests.support import ROOT


class Listener:
    """A right tag that keeps what it heard, in one list for each power-up."""

    def __init__(self, compact):
        self.compact, self.lives, self.bytes = compact, [], 0

    def answer(self, request):
        answer = self._answer(request)
        self.bytes += len(request) + len(answer) + len("\n\r\n")
        return answer

    def _answer(self, request):
        keyword, _, argument = request.partition(" ")
        if keyword == "hello":
            return "hello 1 tag listener long-ids" + " compact" * self.compact
        if keyword == "tag":
            self.tag = Oracle(bytes.fromhex(argument), self.compact)
            self.lives.append((self.tag, []))
            return "ok"
        self.lives[-1][1].append(hearing := self.tag.hear(parse_bits(argument).bin))
        return hearing.answer


@cache
def listen(pattern, compact=False, seed=1):
    listener = Listener(compact)
    name = f"tag/{'compact/' * compact}{pattern}"
    assert check("tag", listener, patterns=[name], seed=seed).exit_code == 0
    return listener.lives


def steps(lives):
    return [(heard, at) for _, heard in lives for at in range(len(heard))]


RUNS = [(False, 1), pytest.param(True, 1, marks=pytest.mark.slow)]
RUNS += [pytest.param(compact, 2, marks=pytest.mark.slow) for compact in (False, True)]


@pytest.mark.parametrize(("compact", "seed"), RUNS)
def test_every_combination_of_features_is_sent(compact, seed):
    sent = steps(listen("pairs/features", compact, seed))
    met = {found for heard, at in sent for found in combinations_in(features(heard, at))}
    assert set(wanted(compact)) - met == set()


@pytest.mark.slow
@pytest.mark.parametrize(("compact", "seed"), RUNS)
def test_every_succession_of_moves_is_sent(compact, seed):
    sent = steps(
        listen("pairs/moves", compact, seed) + ([] if compact else listen("recovery/", seed=seed))
    )
    met = {found for heard, at in sent if at for found in successions_at(heard, at)}
    assert set(wanted_successions(Scope(Random(), compact))) - met == set()


def test_the_page_gives_the_right_counts():
    page = (ROOT / "docs/kit/method.md").read_text()
    for count in (wanted, lambda compact: wanted_successions(Scope(Random(), compact))):
        assert f"| {len(count(False)):,} | {len(count(True)):,} |" in page
    assert f"{len(MOVES)} in version 1, and {len(COMPACT_MOVES)} more" in page
    assert f"first {EVERY_BIT} bits and at the edges of {len(BUFFER_BITS)} sizes" in page


def test_the_moves_are_all_that_there_are():
    outcomes = {move.outcome for move in MOVES + COMPACT_MOVES}
    assert outcomes >= {*Finding, *CompactFinding, *CompactDefect}
    large = {Defect.TOO_LONG, Defect.TOO_MANY_OCCUPIED}
    not_of_frames = {Defect.OUT_OF_RANGE, Defect.BAD_REPLY, Defect.BAD_RECEPTION, Defect.BAD_BITS}
    assert {*Defect} - outcomes == large | not_of_frames


def test_a_segment_lies_across_each_edge_and_half_of_one_ends_on_it():
    def sent(case):
        return [step for _, heard in listen(case) for step in heard if step.kind in (Root, Branch)]

    starts = {step.place.start for step in sent("edge/alignment")}
    halves = [step for step in sent("sweep/endings") if step.place.outcome is Defect.HALF_SEGMENT]
    lengths = {len(step.digits) - 52 for step in halves}
    assert {*range(EVERY_BIT), *(e - back for e in BUFFER_BITS for back in (1, 37))} <= starts
    assert {*range(3, EVERY_BIT), *(e - n for e in BUFFER_BITS for n in (0, 36, 52))} <= lengths


@pytest.mark.parametrize("state", State)
def test_a_tag_waits_in_each_state(state):
    [(_, heard)] = listen(f"wait/{state}")

    def longest(belongs):
        runs = groupby(heard, lambda step: step.state is state and belongs(Move.of(step)))
        return max(len(list(run)) for within, run in runs if within)

    assert longest(lambda move: move.valid) > 4_096
    assert longest(lambda move: move.outcome is Defect.WRONG_CRC) > 1_024
    assert longest(lambda move: move.outcome is Defect.TOO_SHORT) > 256
    assert longest(lambda move: move.valid and move.kind is Branch) > 1_024


def test_each_small_divisor_meets_the_highest_hashes_next_to_a_multiple():
    met = Counter()
    for tag, heard in listen("sweep/remainders"):
        for step in heard:
            if step.width > 1 and (hashed := tag.hash(step.seed)) + step.width >= 1 << 32:
                met[step.kind is Branch, step.width, hashed % step.width] += 1
    for branch, width in product((False, True), range(2, 256)):
        assert met[branch, width, 0] and met[branch, width, width - 1]


@pytest.mark.parametrize("compact", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_oracle_and_the_codec_name_the_same_defect(compact):
    seen = set()
    for heard, at in steps(listen("pairs/features", compact)):
        step = heard[at]
        try:
            command = decode(parse_bits(bits_text(step.digits)), compact=compact)
        except CodecError as error:
            assert error.defect is step.place.outcome
        else:
            assert Move.of(step).valid and type(command) is step.kind
            assert len(command.vector) == len(step.digits) - vector_start(step.kind) - 16
        seen.add(Move.of(step))
    assert set(COMPACT_MOVES if compact else MOVES) <= seen


@pytest.mark.parametrize(
    ("compact", "seed"), [(True, 1), pytest.param(False, 2, marks=pytest.mark.slow)]
)
def test_a_quick_check_fits_its_bytes_and_makes_every_move(compact, seed):
    listener = Listener(compact)
    assert check("tag", listener, quick=True, seed=seed).exit_code == 0
    assert listener.bytes <= 400_000
    sent = [step for _, heard in listener.lives for step in heard]
    moves = MOVES + COMPACT_MOVES * compact
    assert {(step.state, Move.of(step)) for step in sent} >= {
        (state, move) for state in State for move in moves if move.row(state)
    }
    defects = {move.outcome for move in moves if not move.valid} | {Defect.TOO_MANY_OCCUPIED}
    assert {step.place.outcome for step in sent} >= defects
    assert max(len(step.digits) for step in sent if Move.of(step).valid) == 262_144


def test_a_quick_check_has_a_case_for_every_must():
    musts = {r.id for r in REQUIREMENTS.values() if r.level == "MUST" and r.role != "reader"}
    assert musts - {name for case in quick_cases("tag") for name in case.requirements} == set()
