import json
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import jsonschema
import pytest

from conformance import CheckError, Status, check
from conformance.audit.run import SPECIMENS
from conformance.engine.selection import read_known_failures
from conformance.reports.html import report_html
from conformance.reports.json_report import report_json
from conformance.reports.junit import report_junit
from conformance.reports.text import report_text
from etmti_spec import REQUIREMENTS
from reference_impl.server import reference_tag
from tests.support import ETMTI, ROOT, etmti, misbehaving

SCHEMA = json.loads((ROOT / "conformance/reports/report.schema.json").read_text())
RANK = "tag/edge/rank/probe"
FAULTY = "from conformance.audit.run import *; import reference_impl as r;"
FAULTY += "r.serve(SPECIMENS['tag/rank-in-8-bits'].make())"


def faulty(name, **options):
    return check(SPECIMENS[name].role, SPECIMENS[name].make(), **options)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_a_failure_shows_rule_fields_and_a_rerun_that_works(tmp_path):
    subject = [sys.executable, "-c", FAULTY]
    done = etmti("check", "tag", "-k", "edge/rank", "--fail-fast", "--seed", "7", "--", *subject)
    assert done.returncode == 1
    assert REQUIREMENTS["TAG-REPLY"].text in " ".join(done.stdout.split())
    assert ["rank", "256", "0"] in [line.split() for line in done.stdout.splitlines()]
    assert "seed 7" in done.stdout

    rerun = shlex.split(done.stdout.partition("Rerun: ")[2].splitlines()[0])
    again = subprocess.run([*ETMTI, *rerun[1:]], capture_output=True, text=True, cwd=tmp_path)
    assert again.stdout.partition("Rerun")[0] == done.stdout.partition("Rerun")[0]
    assert "0 passed, 1 failed\n" in again.stdout
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "pattern", "bit"),
    [
        ("tag/rank-in-8-bits", RANK, 0),
        ("reader/pv-all-ones", "small-lists", 36),
        ("reader/garbled-is-missing", "root/garbled", None),
        ("reader/never-gives-up-on-twins", "twins/pair", None),
        ("tag/bits-right-aligned", "first-reply", None),
    ],
)
def test_every_format_holds_the_failure(name, pattern, bit):
    report = faulty(
        name, patterns=[pattern, "adapter/hello", f"{name.split('/')[0]}/adapter/end-of-input"]
    )
    case = report.failures[0]

    document = json.loads(report_json(report, str))
    jsonschema.validate(document, SCHEMA)
    assert document["counts"] == dict.fromkeys(Status, 0) | {
        "passed": 1,
        "failed": 1,
        "not-applicable": 1,
    }
    wrong = document["cases"][1]["failure"]["first_wrong_bit"]
    assert wrong is None if bit is None else wrong in (bit, bit + 1)
    assert {"id": case.failure.requirements[0], "status": "failed"}.items() <= next(
        row for row in document["requirements"] if row["status"] == "failed"
    ).items()

    suite = ElementTree.fromstring(report_junit(report, str)).find("testsuite")
    assert [suite.get(total) for total in ("tests", "failures", "skipped")] == ["3", "1", "1"]
    assert suite.find("testcase/failure").get("message") == case.failure.message

    page = Page(report_html(report, str, "../site"))
    assert REQUIREMENTS[case.failure.requirements[0]].text in page.text
    assert not {"script", "link", "img"} & set(page.tags)
    assert "mark" in page.tags or bit is None


def test_the_name_and_log_stay_text(tmp_path):
    files = {kind: tmp_path / "new" / f"report.{kind}" for kind in ("json", "junit", "html")}
    options = [word for kind, path in files.items() for word in (f"--{kind}", path)]
    done = etmti("check", "tag", "-v", "-k", "first-reply", *options, "--", *misbehaving("nasty"))
    texts = [done.stdout, done.stderr, *(path.read_text("utf-8") for path in files.values())]
    for text in texts:
        assert "alert(1)" in text
        assert text.replace("\n", "").isprintable()
    assert "> frame 53:" in done.stderr
    assert "script" not in Page(files["html"].read_text("utf-8")).tags
    assert "<script>" in ElementTree.parse(files["junit"]).find(".//failure").text
    assert sorted(files["json"].parent.iterdir()) == sorted(files.values())


def test_a_filtered_run_never_says_conforms():
    report = check("tag", reference_tag(), patterns=["tag/basic"])
    assert (report.verdict, report.exit_code) == ("partial", 0)
    for text in (report_text(report, str), report_json(report, str), report_junit(report, str)):
        assert "conforms" not in text


def test_an_unclaimed_capability_is_not_passed():
    report = faulty("tag/96-bit-ids-only", patterns=["long-ids"])
    assert set(report.counts) == {Status.NOT_APPLICABLE}
    assert report.exit_code == 2


@pytest.mark.parametrize(
    ("listed", "verdict"),
    [
        ([RANK], "known-failures"),
        (["tag/edge/rank/*"], "known-failures"),
        (["edge/rank"], "fails"),
        ([RANK, "tag/basic/first-reply"], "fails"),
        ([RANK, "tag/no-such-case"], "fails"),
    ],
)
def test_known_failures(listed, verdict):
    report = faulty("tag/rank-in-8-bits", patterns=[RANK, "first-reply"], known_failures=listed)
    assert (report.verdict, report.exit_code) == (verdict, int(verdict == "fails"))
    suite = ElementTree.fromstring(report_junit(report, str))
    assert (suite.get("failures") != "0" or suite.get("errors") != "0") == (verdict == "fails")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_reading_known_failures(encoding, tmp_path):
    text = "# etmti known-failures 1\r\n\r\n tag/a  # déjà vu\r\ntag/b/*"
    (path := tmp_path / "list").write_bytes(text.encode(encoding))
    assert read_known_failures(path) == ["tag/a", "tag/b/*"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("# etmti known-failures 2", ":1: format version 2"), ("\ntag/a tag/b", ":2: 'tag/a tag/b'")],
)
def test_refusing_known_failures(text, message, tmp_path):
    (path := tmp_path / "list").write_text(text)
    with pytest.raises(CheckError, match=message):
        read_known_failures(path)


def test_own_list(tmp_path):
    (path := tmp_path / "stock.csv").write_text("Item,EPC\ncoat,3034257BF7194E4000001A85\n")
    done = etmti(
        "check",
        "reader",
        "--known-file",
        path,
        "-k",
        "own-list",
        "-v",
        "--",
        *ETMTI,
        "serve",
        "reader",
    )
    assert "3 passed, 0 failed" in done.stdout
    assert "> known 3034257bf7194e4000001a85" in done.stderr

    path.write_text("")
    done = etmti("check", "reader", "--known-file", path, "--", *ETMTI, "serve", "reader")
    assert done.returncode == 2
    assert "1 to 65,535 known IDs, not 0" in done.stderr


def test_json_has_findings_and_a_released_report_still_fits():
    document = json.loads(report_json(faulty("tag/rank-in-8-bits", patterns=[RANK]), " ".join))
    (finding,) = document["findings"]
    assert (finding["requirements"][0], finding["cases"]) == ("TAG-REPLY", [RANK])
    assert finding["rerun"] == f"-k {RANK}"
    del document["findings"], document["quick"]
    jsonschema.validate(document, SCHEMA)


def test_each_problem_has_a_name_of_its_own_in_junit():
    report = check("tag", reference_tag(), patterns=["first-reply"], known_failures=["a", "b", "c"])
    cases = ElementTree.fromstring(report_junit(report, str)).findall(".//testcase[error]")
    assert len({case.get("name") for case in cases}) == 3


def test_the_html_report_needs_no_site():
    html = report_html(faulty("tag/rank-in-8-bits", patterns=[RANK]), str)
    links = re.findall('href="([^"]*)"', html)
    assert "#TAG-REPLY" in links
    assert all(f'id="{link.removeprefix("#")}"' in html for link in links)
