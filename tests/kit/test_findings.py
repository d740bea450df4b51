import json
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from conformance import CheckError, check
from conformance.audit.run import SPECIMENS
from conformance.audit.tag_faults import signed, tag_adapter
from conformance.audit.tag_parts import TagParts
from conformance.findings import lab
from conformance.findings.saved import finding_file, parse_finding, read_finding
from conformance.reports.text import report_text
from etmti_spec.ids import indexed_hash
from reference_impl.server import reference_tag
from tests.support import ETMTI, etmti

SAVED = Path(__file__).with_name("saved")
SIGN_EXTENDS = TagParts(hash=lambda i, r: indexed_hash(i, r, 0xFFFF * (signed(r, 16) < 0)))
# A hello that comes after a reply makes it mute, so no case fails by itself.
REMEMBERS = """
from reference_impl.server import reference_tag, serve
class Tag:
    right, replied, mute = reference_tag(), False, False
    def answer(self, request):
        self.mute |= self.replied and request.startswith("hello")
        answer = self.right.answer(request)
        self.replied |= answer.startswith("reply")
        return "silent" if self.mute and answer.startswith("reply") else answer
serve(Tag())
"""


def command_of(name):
    script = "from conformance.audit.run import *; import reference_impl as r;"
    return [sys.executable, "-c", f"{script} r.serve(SPECIMENS['{name}'].make())"]


def finding_of(name, *patterns):
    specimen = SPECIMENS[name]
    report = check(specimen.role, specimen.make(), patterns=patterns, fail_fast=True)
    (finding,) = report.findings
    return finding


def size(finding):
    return sum(len(said.request) + len(said.answer or "") + 2 for said in finding.dialogue)


def rerun(done):
    words = shlex.split(done.stdout.partition("Rerun: ")[2].partition("\n\n0 passed")[0])
    return subprocess.run([*ETMTI, *words[1:]], capture_output=True, text=True)


def test_one_fault_is_one_finding_with_its_threshold():
    report = check("tag", tag_adapter(SIGN_EXTENDS), patterns=["tag/basic/", "tag/transition/"])
    (finding,) = report.findings
    assert finding.requirements[0] == "HASH"
    assert finding.conditions[0] == "only with seed 32,768 or more"
    assert finding.cases == tuple(result.id for result in report.failures)
    assert len(finding.cases) > 20
    assert size(finding) < 100


def test_two_faults_are_two_findings():
    both = replace(SIGN_EXTENDS, rank=lambda rank: rank & 0xFF)
    report = check("tag", tag_adapter(both), patterns=["tag/basic/", "tag/edge/rank/open"])
    assert [finding.requirements[0] for finding in report.findings] == ["HASH", "TAG-REPLY"]


@pytest.mark.parametrize(
    ("name", "rule", "said"),
    [
        ("tag/hash-over-hex-digits", "HASH", "with the same H took other slots"),
        ("tag/hash-cut-to-16-bits", "HASH-SLOT", "only with H = 00010000 or more"),
        ("tag/multiply-shift-for-modulo", "HASH-SLOT", "so did other IDs and seeds"),
        ("tag/rank-in-8-bits", "TAG-REPLY", "only at rank 256 or more"),
        ("tag/rank-in-8-bits", "TAG-REPLY", "the rank sent is the right one mod 256"),
        ("tag/long-id-cut-to-96-bits", "ID-LONG", "only with an ID of 7 or more words"),
        ("tag/crc-not-checked", "FRAME-CRC", "only with the defect wrong-crc"),
        ("tag/invalid-frame-resets", "TAG-INVALID", "the tag acts as READY, but must be"),
        ("tag/b-read-as-signed", "FRAME-B", "only with B = 128 or more"),
        ("reader/garbled-is-missing", "READER-GARBLED", "a window of the tree is garbled"),
        ("reader/pv-all-ones", "READER-PV", "holds no known ID, so it is 0"),
    ],
)
def test_the_rule_and_the_condition(name, rule, said):
    finding = finding_of(name)
    assert finding.requirements[0] == rule
    assert said in "\n".join([finding.message, *finding.conditions, *finding.observations])
    assert size(finding) < 500


def test_a_short_frame_that_spoils_the_next():
    class Spoiled:
        right, after_short = reference_tag(), False

        def answer(self, request):
            spoiled, answer = self.after_short, self.right.answer(request)
            self.after_short = (
                request.startswith("frame") and 0 < int(request[6:].split(":")[0]) < 16
            )
            return "silent" if spoiled and answer.startswith("reply") else answer

    (finding,) = check(
        "tag", Spoiled(), patterns=["tag/left-over/short-frames"], fail_fast=True
    ).findings
    assert finding.requirements[0] == "TAG-INVALID"
    assert "only after a frame of 1 to 15 bits" in finding.conditions


def test_repeats_are_counted_not_shown():
    class Tires:
        right, ignored = reference_tag(), 0

        def answer(self, request):
            answer = self.right.answer(request)
            self.ignored = self.ignored + 1 if answer == "silent" else 0
            return "reply 1:80" if self.ignored == 40 else answer

    report = check("tag", Tires(), patterns=["tag/wait/"], fail_fast=True)
    text = report_text(report, str)
    assert "(the same exchange 39 times in all)" in text
    assert text.count("> frame") == 2


def test_a_passing_run_makes_no_experiment(monkeypatch):
    monkeypatch.delattr(lab.Lab, "run")
    assert check("tag", reference_tag(), patterns=["tag/basic/"]).exit_code == 0


def test_a_spent_budget_is_said_and_loses_no_failure(monkeypatch):
    monkeypatch.setattr(lab, "TRIES", 6)
    finding = finding_of("tag/rank-in-8-bits", "tag/edge/rank/open")
    assert "the budget for experiments ran out before the end" in finding.observations
    assert finding.expected != finding.actual == finding.dialogue[-1].answer


@pytest.mark.slow
def test_a_fault_that_needs_earlier_cases(monkeypatch):
    monkeypatch.setattr(lab, "TRIES", 12)
    subject = [sys.executable, "-c", REMEMBERS]
    report = check("tag", subject, patterns=["tag/basic/"], fail_fast=True)
    (finding,) = report.findings
    assert finding.confirmed
    assert "hello 1 tag" in [said.request for said in finding.dialogue]
    assert check("tag", subject, patterns=finding.cases).exit_code == 0
    assert "Rerun: -k tag/basic/\n" in report_text(report, " ".join)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "pattern"),
    [("tag/rank-in-8-bits", "edge/rank/open"), ("reader/garbled-is-missing", "root/garbled")],
)
def test_a_saved_finding_fails_until_it_is_mended(name, pattern, tmp_path):
    role, folder = SPECIMENS[name].role, tmp_path / "new"
    done = etmti("check", role, "-k", pattern, "--save", folder, "--", *command_of(name))
    (path,) = folder.iterdir()
    assert path.stat().st_size < 2_000
    assert f"--replay {path}" in done.stdout
    assert rerun(done).returncode == 1
    mended = etmti("check", role, "--replay", path, "--", *ETMTI, "serve", role)
    assert mended.returncode == 0
    assert "The saved input passes." in mended.stdout
    assert "conforms" not in mended.stdout


@pytest.mark.parametrize("path", sorted(SAVED.iterdir()), ids=lambda path: path.name)
def test_findings_saved_in_version_1_still_replay(path):
    specimen = SPECIMENS[path.stem.replace("-", "/", 1)]
    done = etmti("check", specimen.role, "--replay", path, "--", *command_of(specimen.id))
    assert done.returncode == 1
    assert json.loads(path.read_text())["expected"] is not None


def test_a_finding_without_a_dialogue_is_saved_as_its_run():
    report = check(
        "tag", tag_adapter(SIGN_EXTENDS), patterns=["tag/basic/"], seed=5, fail_fast=True
    )
    (finding,) = report.findings
    _, text = finding_file(report, replace(finding, replays=False))
    case, options = parse_finding(text.encode(), "tag")
    assert (case, options.seed, options.patterns) == (None, 5, finding.cases[:1])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "etmti-report"}, "not a finding"),
        ({"version": 2}, "it has version 2"),
        ({"role": "reader"}, "for a 'reader', not a tag"),
        ({"dialogue": [{"request": "tag 00"}]}, "ID '00' has 8 bits"),
        ({"dialogue": [{"request": "tag 0000"}, {"request": "frame 9:"}]}, "needs 4 hex digits"),
        ({"dialogue": [{"request": "tag 0000", "times": 10**9}]}, "entry 1 of 'dialogue': 'times'"),
        ({"dialogue": [{"request": "known 0000"}]}, "'known' cannot come here"),
        ({"dialogue": []}, "no tag is powered"),
    ],
)
def test_a_bad_file_is_refused(change, cause, tmp_path):
    document = json.loads((SAVED / "tag-rank-in-8-bits.json").read_text())
    (path := tmp_path / "finding.json").write_text(json.dumps(document | change))
    with pytest.raises(CheckError, match=cause):
        read_finding(path, "tag")
