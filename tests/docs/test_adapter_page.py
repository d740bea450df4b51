"""What the adapter and reader pages say of corners that their rules leave to be inferred."""

from itertools import chain, count

import pytest

from conformance import check
from conformance.audit.reader_parts import ReaderParts, reader_adapter
from conformance.engine.session import Session
from conformance.engine.violation import Violation
from conformance.links.in_process import ObjectLink
from conformance.readers.compact.rounds import CompactScenario, play
from etmti_spec import Open
from reference_impl import Query
from reference_impl.server import reference_reader


class Miscounting:
    """The reference reader, with a change to its first line of verdicts."""

    def __init__(self, change):
        self._right, self._change = reference_reader("assured", compact=True), change

    def answer(self, request):
        answer = self._right.answer(request)
        return self._change(answer) if answer.startswith(("more", "done")) else answer


@pytest.mark.parametrize(
    ("known", "change", "rule"),
    [
        (3, lambda line: "done", "ADAPTER-SYNTAX"),
        (3, lambda line: line + "x", "ADAPTER-SYNTAX"),
        (3, lambda line: "more" + line[4:], "COMPACT-MORE"),
        (3, lambda line: line[:-1], "ADAPTER-KNOWN"),
        (3, lambda line: line + "p", "ADAPTER-KNOWN"),
        (65_536, lambda line: "done" + line[4:-2], "COMPACT-LONG-LISTS"),
        (65_536, lambda line: "done" + line[4:-1], "COMPACT-MORE"),
    ],
)
def test_the_rule_that_a_wrong_number_of_verdicts_breaks(known, change, rule):
    session = Session(ObjectLink(Miscounting(change)), "reader")
    ids = [serial.to_bytes(12) for serial in range(known)]
    with pytest.raises(Violation) as raised:
        play(session, CompactScenario(ids, alpha=0.5))
    assert raised.value.requirement == rule


def test_phase_two_may_use_a_seed_of_phase_one():
    def two_opens(known, alpha):
        yield Query(Open, 1, 0)
        yield Query(Open, 1, 0)
        return 0

    parts = ReaderParts(phase_one=two_opens, seeds=lambda _: chain([0, 0], count()))
    assert check("reader", reader_adapter(parts), patterns=["reader/basic"]).verdict == "partial"
