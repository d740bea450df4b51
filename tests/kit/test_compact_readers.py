"""The cases for compact readers: what they really send, and what they make of a failure."""

from itertools import combinations, product
from random import Random

import pytest

from conformance import check
from conformance.audit.compact_reader_parts import CompactParts, CompactPartsAdapter
from conformance.audit.run import SPECIMENS
from conformance.crafting import random_ids
from conformance.engine.case import Trial
from conformance.engine.session import Session
from conformance.engine.violation import Violation
from conformance.findings.readers.script import ReaderScript
from conformance.findings.saved import finding_file, parse_finding
from conformance.links.choice import link_to
from conformance.readers.compact.channels import in_turn
from conformance.readers.compact.field import CompactField, _crowd
from conformance.readers.compact.judge import CompactJudge
from conformance.readers.compact.rounds import CompactScenario, play
from etmti_spec import encode, parse_bits
from etmti_spec.wire.replies import Garbled, Silence, Symbols, parse_reception
from reference_impl import Tag, superpose
from reference_impl.server import reference_reader

COMPACT = ["reader/compact/*"]


def specimen(name):
    return SPECIMENS[f"reader/compact/{name}"].make()


def session_with(subject):
    session = Session(link_to(subject, 60), "reader")
    session.hello()
    return session


@pytest.mark.parametrize(
    "name", ["opens-before-its-sieves", "probes-and-no-sieve", "queryd-and-no-sieve"]
)
def test_the_field_answers_as_reference_tags_do(name):
    known = random_ids(6, Random(1))
    scenario = CompactScenario(known, known[:2], 30, 0.999)
    commands, _ = play(session_with(specimen(name)), scenario)
    judge = CompactJudge(known, 0.999)
    field = CompactField(judge, [tag_id not in known[:2] for tag_id in known], 30)
    tags = [Tag(tag_id, compact=True) for tag_id in (*known[2:], *_crowd(30)[0]._ids)]
    assert len(commands) > 4
    for frame in map(encode, commands):
        heard = field.answer(judge.frame(frame))
        assert heard == superpose([tag.hear(frame) for tag in tags])
        judge.heard(heard)


def test_the_quick_cases_pass_the_reference_within_80_kb():
    recorder = Recorder(reference_reader("assured", compact=True))
    assert not check("reader", recorder, quick=True, patterns=COMPACT).failures
    assert 0 < recorder.size <= 80_000


def test_a_reader_without_the_capability_gets_no_compact_request():
    recorder = Recorder(reference_reader("assured"))
    check("reader", recorder, patterns=COMPACT)
    assert not recorder.rounds


@pytest.mark.parametrize(
    ("name", "case", "rule", "words"),
    [
        ("address-from-the-low-bits", "one-tag", "COMPACT-ADDRESS", "takes it to be within"),
        ("position-from-h-p", "one-tag", "COMPACT-POSITION", "another j"),
        ("garbled-taken-for-silence", "reception/garbled", "COMPACT-GARBLED", "call is garbled"),
        ("spare-1-is-no-mark", "reception/all-1", "COMPACT-UNRESOLVED", "holds 1"),
        ("shared-position-is-own", "twins", "COMPACT-UNRESOLVED", "is shared"),
        pytest.param(
            *("gives-up-after-eight-calls", "garbled/up-to-three", "COMPACT-RESOLVE", "only"),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_fault_gives_one_small_finding_that_replays(name, case, rule, words):
    report = check("reader", specimen(name), patterns=[f"reader/compact/{case}"], fail_fast=True)
    (finding,) = report.findings
    assert finding.requirements[0] == rule
    assert words in " ".join((*finding.conditions, *finding.observations))
    assert sum(len(said.request) + len(said.answer) for said in finding.dialogue) < 2_000

    saved = parse_finding(finding_file(report, finding)[1].encode(), "reader")
    with pytest.raises(Violation):
        saved.case.run(Trial(session_with(specimen(name)), Random(0), False))
    saved.case.run(Trial(session_with(specimen("simple-plan")), Random(0), False))


def test_a_dialogue_is_rebuilt_to_the_letter():
    session = session_with(specimen("imperfect-pilots"))
    rng = Random(2)
    channel = in_turn(["mixed", "garbled", "all-1", "true"], rng, "all-x")
    play(session, CompactScenario(random_ids(30, rng), (), 100, 0.99, 7, channel))
    again = session_with(specimen("imperfect-pilots"))
    again.begin()
    ReaderScript.of(session.dialogue, session.capabilities).play(again)
    assert again.dialogue == session.dialogue


class Recorder:
    """Reads what happened in each compact round off the lines, with no help from a plan."""

    def __init__(self, right):
        self.right, self.size, self.rounds = right, 0, []
        self.known, self.judge, self.before = [], None, "first"

    def answer(self, request):
        answer = self.right.answer(request)
        self.size += len(request) + len(answer) + 2
        keyword, *words = request.split()
        if keyword in ("clear", "hello"):
            self.known, self.before = [], "unfinished" if self.judge else "new list"
            self.judge = None
        elif keyword == "known":
            self.known = self.known + [bytes.fromhex(word) for word in words]
        elif keyword == "round":
            self.before = "version 1"
        elif keyword == "compact":
            alpha, size = float(words[0]), len(self.known)
            self.judge = CompactJudge(self.known, alpha)
            self.seen = {
                ("before", self.before),
                ("alpha", "low" if alpha < 0.9 else "strict" if alpha > 0.99 else "usual"),
                ("size", "few" if size < 8 else "tens" if size < 64 else "hundreds"),
            }
        elif self.judge:
            self.hear(parse_reception(words[0]))
        if self.judge and answer.startswith("frame"):
            self.judge.frame(parse_bits(answer.split()[1]))
        elif self.judge:
            self.finish()
        return answer

    def hear(self, reception):
        judge = self.judge
        judge.heard(reception)
        if len(judge.called):
            symbols = reception.symbols if isinstance(reception, Symbols) else ""
            events = {
                "garbled": reception == Garbled(),
                "silence": reception == Silence(),
                "ones": symbols.count("1") > 1,
                "missing": symbols and not judge.live[judge.called].all(),
                "shared": judge.loads.max() > 1,
            }
            self.seen |= {(event, "yes") for event, happened in events.items() if happened}

    def finish(self):
        ratios = self.judge.products[self.judge.live] / self.judge.limit
        self.seen |= {("ends", "above") for ratio in ratios if 1 < ratio < 1.1}
        self.seen |= {("ends", "below") for ratio in ratios if 0.9 < ratio < 1}
        self.rounds.append(self.seen)
        self.judge, self.before = None, "compact"


FEATURES = {
    "before": ("new list", "unfinished", "compact", "version 1"),
    "alpha": ("low", "usual", "strict"),
    "size": ("few", "tens", "hundreds"),
    "ends": ("above", "below"),
    **dict.fromkeys(("garbled", "silence", "ones", "missing", "shared"), ("yes",)),
}


@pytest.mark.slow
def test_the_generated_rounds_cover_the_pairs_of_features():
    recorder = Recorder(CompactPartsAdapter(CompactParts()))
    assert not check("reader", recorder, patterns=["reader/compact/pairs/*"]).failures
    values = [[(name, value) for value in FEATURES[name]] for name in FEATURES]
    pairs = {frozenset(pair) for both in combinations(values, 2) for pair in product(*both)}
    # Silence leaves no tag live, so no product to be near the limit.
    pairs -= {frozenset({("silence", "yes"), ("ends", side)}) for side in FEATURES["ends"]}
    lacking = [pair for pair in pairs if not any(pair <= seen for seen in recorder.rounds)]
    assert len(pairs) == 121
    assert len(lacking) <= len(pairs) // 20, lacking
