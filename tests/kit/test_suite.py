import re
import subprocess
import sys
from itertools import pairwise, product
from random import Random

import pytest

from conformance import CheckError, check
from conformance.crafting import id_with_hash, twins
from conformance.engine.selection import select
from conformance.readers.paper_rules import frames_wanted, legal_queryd_counts
from conformance.readers.reliability import FALSE_ALARM, RELIABILITY, Bet
from conformance.suite import all_cases, quick_cases
from conformance.tags.forgeries import LARGE_WAYS, SMALL_WAYS, Forge
from conformance.tags.frames import frame, seed_for_crc
from conformance.tags.model import narrate
from conformance.tags.oracle import Oracle
from conformance.tags.script import symbols_of
from conformance.vectors import load
from etmti_spec import REQUIREMENTS, TRANSITIONS, CodecError, State, decode, parse_bits, tag_hash
from etmti_spec.wire.messages import Call, Sieve
from reference_impl.server import reference_reader, reference_tag
from tests.support import ROOT, etmti

CASES = {role: all_cases(role) for role in ("tag", "reader")}
MUSTS = [requirement for requirement in REQUIREMENTS.values() if requirement.level == "MUST"]


@pytest.mark.parametrize("role", CASES)
def test_every_must_has_a_case_and_every_case_a_requirement(role):
    binding = {r.id for r in REQUIREMENTS.values() if r.role in (role, "both")}
    for case in CASES[role]:
        assert case.requirements and set(case.requirements) <= binding, case.id
        assert case.catches and re.fullmatch(f"{role}/[a-z0-9./-]+", case.id)
    tested = {name for case in CASES[role] for name in case.requirements}
    assert {r.id for r in MUSTS} & binding - tested == set()
    assert len({case.id for case in CASES[role]}) == len(CASES[role])


def test_requirements_are_well_formed():
    for requirement in REQUIREMENTS.values():
        assert requirement.level in requirement.text
        assert bool(requirement.reason) == (requirement.source == "ours")
    assert {name for row in TRANSITIONS for name in row.requirements} <= set(REQUIREMENTS)


def test_released_case_ids_stay():
    released = (ROOT / "tests/kit/released-case-ids.txt").read_text().split()
    both = (case for role, cases in CASES.items() for case in (*cases, *quick_cases(role)))
    assert set(released) <= {case.id for case in both}


def test_list_shows_every_case():
    lines = etmti("check", "reader", "--list").stdout.splitlines()
    assert [line.split("\t")[0] for line in lines] == [case.id for case in CASES["reader"]]


def test_a_whole_id_selects_that_case_alone():
    for cases in CASES.values():
        assert all(select(cases, [case.id]) == [case] for case in cases)


def test_each_forgery_is_refused_for_the_reason_that_it_is_named_for():
    for way in (*SMALL_WAYS, *LARGE_WAYS):
        for kind in way.kinds:
            for forgery in way.frames(Forge(kind, symbols_of(kind)[1], 0x1234, 1)):
                with pytest.raises(CodecError) as caught:
                    decode(forgery)
                assert caught.value.defect is way.defect, way.name


def test_each_transition_case_reaches_its_row():
    vectors = {vector["id"]: vector for vector in load("tag-dialogues")}
    for row in TRANSITIONS:
        for state in row.states:
            vector = vectors[f"tag/transition/{state}/{row.command.name}/{row.finding}"]
            for dialogue in vector["dialogues"]:
                told = narrate(request for request, _ in dialogue)
                assert any(
                    state.name in before.story
                    and step.requirements == row.requirements
                    and f"now {row.target.name}" in step.story
                    for before, step in pairwise(told)
                ), vector["id"]
    assert {f"tag/invalid/{s}/{way.name}" for s, way in product(State, SMALL_WAYS)} <= set(vectors)


def test_each_compact_vector_shows_what_it_is_named_for():
    for vector in load("compact-tag-dialogues"):
        family, *rest = vector["id"].split("/")[2:]
        for (power_up, _), *steps in vector["dialogues"] * (family in ("transition", "invalid")):
            tag = Oracle(bytes.fromhex(power_up.split()[1]), compact=True)
            heard = [tag.hear(parse_bits(request.split()[1]).bin) for request, _ in steps]
            shown = {(s.state, s.place.outcome) for s in heard if s.kind in (Sieve, Call)}
            assert shown == {(rest[0], rest[-1])}, vector["id"]


def test_a_seed_gives_a_frame_any_crc():
    for wanted in (0, 0x1D0F, 0xFFFF):
        whole = frame(4, seed_for_crc(4, 2, "1011", wanted), 2, "1011")
        assert whole[-16:].u == wanted and decode(whole).window == 1


def test_crafted_ids():
    rng = Random(1)
    for hashed, seed in product((0, 1 << 31, 0xFFFF_FFFF, 12345), (0, 65535)):
        assert tag_hash(id_with_hash(hashed, seed, rng), seed) == hashed
    family = twins(rng.randbytes(40), 257)
    assert len(set(family)) == 257
    assert all(len({tag_hash(member, seed) for member in family}) == 1 for seed in (0, 9, 65535))


def test_either_neighbour_conforms_within_the_tolerance():
    assert abs(frames_wanted(193, 2, 0.992783) - 3) < 1e-9
    assert legal_queryd_counts(193, 2, 0.992783) == [3, 4]
    assert legal_queryd_counts(2, 1, 0.9) == [6]


def test_the_bet_is_fair_to_any_reader_that_meets_the_bound():
    assert len(RELIABILITY) * FALSE_ALARM < 1e-6
    # The worst case: a round overlooks either all or nothing. Wealth must not grow on average.
    expected = 0
    for shares in product((0, 1), repeat=4):
        bet = Bet(0.1)
        for share in shares:
            bet.add(share)
        expected += bet.wealth * 0.1 ** sum(shares) * 0.9 ** (4 - sum(shares))
    assert expected == pytest.approx(1)


RECORD = """
import hashlib, conformance
from reference_impl.server import reference_reader, reference_tag
digest = hashlib.sha256()
class Recorder:
    def __init__(self, right): self.right = right
    def answer(self, request): digest.update(request.encode()); return self.right.answer(request)
for role, right in ("tag", reference_tag(compact=True)), ("reader", reference_reader()):
    patterns = ["pairs/features", "addresses", "walks"] if role == "tag" else ["property/rounds"]
    assert conformance.check(role, Recorder(right), seed={}, patterns=patterns).exit_code == 0
print(digest.hexdigest())
"""


@pytest.mark.slow
def test_the_run_depends_on_the_seed_alone(tmp_path):
    # Each process orders its sets in another way.
    runs = [
        subprocess.check_output([sys.executable, "-B", "-c", RECORD.format(seed)], cwd=tmp_path)
        for seed in (5, 5, 6)
    ]
    assert runs[0] == runs[1] != runs[2]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("compact", [False, True])
def test_the_reference_tag_conforms(compact):
    report = check("tag", reference_tag(compact=compact))
    assert report.verdict == "conforms"
    assert ("compact" in report.capabilities) == compact


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["paper", "assured"])
def test_the_reference_reader_conforms(policy):
    report = check("reader", reference_reader(policy))
    assert report.verdict == "conforms"
    assert policy in report.capabilities


@pytest.mark.parametrize("subject", ["./tag", [], object(), int])
def test_a_wrong_subject_is_refused(subject):
    with pytest.raises(CheckError, match="a command as a list of words"):
        check("tag", subject)


def test_an_exception_in_an_object_fails_its_case():
    class Raises:
        def answer(self, request):
            return {"hello 1 tag": "hello 1 tag x"}[request]

    failure = check("tag", Raises(), fail_fast=True).failures[0].failure
    assert "raised KeyError" in failure.message
