import pytest

from conformance.audit.run import SPECIMENS, examine
from etmti_spec import REQUIREMENTS
from tests.support import etmti


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECIMENS)
def test_the_verdict_is_true(name):
    # The statistical cases run last, and the way there would double this file's time.
    breaks = SPECIMENS[name].breaks or ""
    examination = examine((name, 1), [breaks] if breaks.endswith("RELIABILITY") else [])
    assert examination.right, examination


def test_every_must_is_broken_by_a_fault():
    broken = {specimen.breaks for specimen in SPECIMENS.values()}
    assert {r.id for r in REQUIREMENTS.values() if r.level == "MUST"} - broken == set()


def test_there_are_enough_specimens():
    legal = [specimen for specimen in SPECIMENS.values() if specimen.breaks is None]
    assert len(legal) >= 8
    assert len(SPECIMENS) - len(legal) >= 80


def test_the_command():
    done = etmti("audit", "-k", "tag/hash-read")
    assert done.returncode == 0
    assert "1 of 1 faulty implementations caught" in done.stdout
    assert etmti("audit", "-k", "no-such-fault").returncode == 2
