"""The mutation tool, on a few mutants whose fate is known."""

import pytest

from tests.support import require
from tools.mutate.labels import equivalents
from tools.mutate.operators import mutants
from tools.mutate.recording import Symptom
from tools.mutate.subjects import SUBJECTS
from tools.mutate.trial import SAME_CODE, SURVIVED, UNBUILT, Trial

SOURCE = """\
static uint16_t count;
static void reset(void)
{
    count = 0; /* for the next frame */
#ifdef ETMTI_COMPACT
    if (count < 0x10u && ready)
        return;
#endif
}
"""


def test_each_kind_of_mistake_is_made_where_its_name_says():
    found = {mutant.name: mutant for mutant in mutants(SOURCE)}
    for name, old, new, compact in [
        ("declarations: static «uint16_t → uint8_t» count;", "uint16_t", "uint8_t", False),
        ("reset: «count = 0; → ;»", "count = 0;", ";", False),
        ("reset: if (count «< → <=» 0x10u && ready)", "<", "<=", True),
        ("reset: if (count < «0x10u → 0xfu» && ready)", "0x10u", "0xfu", True),
        ("reset: if («count < 0x10u && ready → ready»)", "count < 0x10u && ", "", True),
    ]:
        assert found[name] == (name, SOURCE.replace(old, new), compact)


def test_a_source_that_does_not_parse_is_refused():
    with pytest.raises(ValueError, match="does not parse"):
        list(mutants("void f(void) { if }"))


def test_every_label_names_a_mutant():
    names = {f"{each.name} {mutant.name}" for each in SUBJECTS for _, mutant in each.mutants()}
    assert equivalents() - names == set()


@pytest.mark.slow
def test_the_fates_of_known_mutants(tmp_path):
    require("cc")
    (reader,) = (subject for subject in SUBJECTS if subject.role == "reader")
    (file,) = reader.files
    source = (reader.folder / file).read_text(encoding="utf-8")
    trial = Trial(reader, 1, tmp_path, ["reader/golden/eight-tags"])
    for old, new, fate in [
        ("seed++;", "seed++", UNBUILT),
        ("seed++;", "seed += 1;", SAME_CODE),
        ("seed++;", "seed += 2;", Symptom.ANSWER),
        ("seed++;", "__builtin_trap();", Symptom.CRASH),
        ("seed++;", "for (;;);", Symptom.HANG),
        ("LAST_LEVEL 64", "LAST_LEVEL 63", SURVIVED),  # this round has two levels
        ('say("ok");', 'say("ok ");', SURVIVED),  # another answer, but a legal one
    ]:
        assert old in source
        assert trial.fate(file, source.replace(old, new)) == fate, new
