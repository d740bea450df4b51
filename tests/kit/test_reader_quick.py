import pytest

from conformance import check
from conformance.readers.quick import QUICK
from conformance.suite import all_cases, quick_cases
from reference_impl.server import reference_reader
from tests.kit.reader_coverage import Recorder


@pytest.mark.parametrize("policy", ["paper", "assured"])
def test_it_sends_at_most_320_kb(policy):
    recorder = Recorder(reference_reader(policy))
    assert check("reader", recorder, quick=True).exit_code == 0
    assert sum(len(line) + 1 for line in recorder.lines) <= 320_000


def test_it_names_every_rule_that_a_whole_check_names():
    def named(cases):
        return {r for case in cases for r in case.requirements if not r.startswith("COMPACT")}

    # Only a list of tens of thousands can fill a frame with more segments than ranks can count.
    assert named(all_cases("reader")) - named(quick_cases("reader")) == {"FRAME-OCCUPIED"}
    assert len({case.id for case in QUICK}) == len(QUICK)
