import pytest

from conformance import check
from conformance.audit.spellings import SPELLERS, SPELLINGS

PATTERNS = {
    "tag": ["tag/adapter/*", "tag/example/*"],
    "reader": ["reader/adapter/*", "reader/golden/*"],
}


@pytest.mark.parametrize("specimen", SPELLERS, ids=lambda specimen: specimen.id)
def test_each_spelling_passes_the_frozen_dialogues(specimen):
    report = check(specimen.role, specimen.make(), patterns=PATTERNS[specimen.role])
    assert report.exit_code == 0, report.failures


def test_each_spelling_is_another_text():
    plain = "frame 54:1000600086a0ec"
    assert len({plain, *(spell(plain) for spell in SPELLINGS.values())}) == len(SPELLINGS) + 1
