from pathlib import Path

import pytest

from conformance.audit.run import SPECIMENS, examine
from conformance.audit.spellings import SPELLERS
from conformance.engine.run import Options
from conformance.findings import inquiry
from etmti_spec import REQUIREMENTS
from tests.support import etmti

SPELLER_NAMES = {specimen.id for specimen in SPELLERS}
READER_GROUPS = ["basic/", "reception/", "twins/pair", "pairs/all-features", "property/"]
COMPACT_GROUPS = ["doubt/", "garbled/", "reception/", "ids/", "twins", "pairs/", "property"]
# The case that `etmti audit` found to fail first, and whether its experiments take long.
FIRST_CASES = {
    name: (case, length == "long")
    for name, case, length in map(
        str.split, Path(__file__).with_name("first-cases.txt").read_text().splitlines()
    )
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SPECIMENS if SPECIMENS[name].breaks])
def test_a_fault_is_caught_on_its_rule(name):
    case, long = FIRST_CASES.get(name, ("*", False))
    # Long experiments end by the clock, so only `etmti audit` judges the rule that they name.
    examination = examine(name, Options(patterns=[case], experiments=not long))
    if not examination.right:
        examination = examine(name, Options(experiments=not long))
    assert examination.right, examination
    assert long or examination.well_named, examination


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SPECIMENS if not SPECIMENS[name].breaks])
def test_a_legal_specimen_passes(name):
    # `etmti audit` gives each the whole check, which takes a minute or two.
    runs = [Options(quick=True)]
    if name.startswith("reader/compact/"):
        runs.append(Options(patterns=[f"reader/compact/{group}" for group in COMPACT_GROUPS]))
    elif name.startswith("reader/") and name not in SPELLER_NAMES:
        runs.append(Options(patterns=[f"reader/{group}" for group in READER_GROUPS]))
    for options in runs:
        examination = examine(name, options)
        assert examination.right, examination


def test_every_must_is_broken_by_a_fault():
    broken = {rule for specimen in SPECIMENS.values() for rule in (specimen.breaks or "").split()}
    assert {r.id for r in REQUIREMENTS.values() if r.level == "MUST"} - broken == set()
    assert broken <= set(REQUIREMENTS)


def test_only_the_first_rule_counts(monkeypatch):
    name = "tag/crc-not-checked"
    assert examine(name, Options(patterns=["FRAME-CRC"])).well_named
    # The finding names this one too, but second.
    monkeypatch.setitem(SPECIMENS, name, SPECIMENS[name]._replace(breaks="TAG-INVALID"))
    assert not examine(name, Options(patterns=["FRAME-CRC"])).well_named


def test_an_error_in_the_experiments_does_not_pass_for_a_diagnosis(monkeypatch):
    monkeypatch.setattr(inquiry, "shrink", None)
    examination = examine("tag/crc-not-checked", Options(patterns=["FRAME-CRC"]))
    assert examination.right and not examination.well_named


@pytest.mark.parametrize(("options", "how"), [((), "on their"), (("--quick",), "by the quick")])
def test_the_command(options, how):
    done = etmti("audit", "-k", "tag/hash-read", *options)
    assert done.returncode == 0
    assert f"1 of 1 faulty implementations caught {how}" in done.stdout


def test_a_pattern_must_match():
    assert etmti("audit", "-k", "no-such-fault").returncode == 2
