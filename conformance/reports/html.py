"""A run as one HTML page with no script and nothing to fetch.

The page is built as a tree, so text can only ever be text.
"""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from conformance.engine.results import Failure, Finding, Report, Status
from conformance.reports.decoding import comparison, decoded, first_wrong
from conformance.reports.summary import (
    STATUS_WORDS,
    UNEXPECTED_PASS,
    Rerun,
    by_requirement,
    conclusion,
    confirmation,
    manner,
    rerun_of,
    sentence,
    tally,
)
from etmti_spec.requirements import REQUIREMENTS
from etmti_spec.text import count, printable, shorten

VERSION = 1


def _add(parent: Element, tag: str, text: str = "", style: str = "", **more: str) -> Element:
    element = SubElement(parent, tag, {"class": style, **more} if style else more)
    element.text = "\n".join(map(printable, text.split("\n")))
    return element


def _row(table: Element, *cells: str, tag: str = "td") -> Element:
    row = _add(table, "tr")
    for cell in cells:
        _add(row, tag, cell)
    return row


class _Page:
    def __init__(self, report: Report, rerun: Rerun, spec_url: str) -> None:
        self.report, self.rerun, self.spec_url = report, rerun, spec_url.rstrip("/")

    def build(self) -> Element:
        report, page = self.report, Element("html", lang="en")
        title = f"ETMTI check of {report.role} {report.name or '(no name)'}"
        head = _add(page, "head")
        _add(head, "meta", charset="utf-8")
        _add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
        _add(head, "meta", name="etmti-report-version", content=str(VERSION))
        policy = "default-src 'none'; style-src 'unsafe-inline'"
        SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": policy})
        _add(head, "title", title)
        _add(head, "style", Path(__file__).with_name("report.css").read_text(encoding="utf-8"))

        body = _add(page, "body")
        _add(body, "h1", title)
        _add(body, "p", conclusion(report), f"verdict {report.verdict}")
        facts = _add(body, "table")
        for name, value in (
            ("Cases", tally(report)),
            ("Capabilities", shorten(" ".join(report.capabilities), 500) or "none"),
            ("Kit", f"etmti {report.kit_version}, {manner(report)}"),
            ("Filter", " ".join(report.patterns)),
            ("Ended early", report.stopped),
            *(("Problem", problem) for problem in report.problems),
            *(
                ("Problem", f"{r.id} {UNEXPECTED_PASS}")
                for r in report.results
                if r.status is Status.UNEXPECTED_PASS
            ),
        ):
            if value:
                row = _add(facts, "tr")
                _add(row, "th", name, "short")
                _add(row, "td", value)

        if report.findings:
            _add(body, "h2", "Findings")
        for number, finding in enumerate(report.findings, 1):
            self._finding(body, finding, number)
        if listed := [r for r in report.results if r.status is Status.KNOWN_FAILURE]:
            _add(body, "h2", "Known failures")
        for result in listed:
            assert result.failure
            box = self._box(body, result.id, result.id, result.failure, result.status.value)
            self._evidence(box, result.failure, self.rerun(["-k", result.id]))
        self._requirements(body)
        self._cases(body)
        return page

    def _box(self, body: Element, anchor: str, name: str, failure: Failure, style: str) -> Element:
        box = _add(body, "details", style="failure", id=anchor)
        title = _add(_add(box, "summary"), "code", name, style)
        title.tail = printable(f" {sentence(failure.message)}")
        for place, rule in enumerate(failure.requirements):
            line = _add(box, "p", *(("Related: ", "soft") if place else ("Broken: ",)))
            _add(line, "a", rule, href=f"#{rule}").tail = f" {REQUIREMENTS[rule].text}"
        return box

    def _finding(self, body: Element, finding: Finding, number: int) -> None:
        box = self._box(body, f"finding-{number}", finding.requirements[0], finding, "failed")
        box.set("open", "")
        table = _add(box, "table")
        for name, texts in (("When", finding.conditions), ("Seen", finding.observations)):
            for place, text in enumerate(texts):
                row = _add(table, "tr")
                _add(row, "th", name * (place == 0), "short")
                _add(row, "td", text)
        self._evidence(box, finding, rerun_of(finding, self.report, self.rerun))
        cases = _add(box, "details")
        _add(
            cases,
            "summary",
            f"It fails {count(len(finding.cases), 'case')}. {confirmation(finding)}",
        )
        _add(cases, "pre", "\n".join(finding.cases))

    def _evidence(self, box: Element, failure: Failure, rerun: str) -> None:
        dialogue = _add(box, "pre")
        if failure.omitted:
            _add(
                dialogue,
                "span",
                f"({count(failure.omitted, 'earlier exchange')} not kept)\n",
                "soft",
            )
        compact = "compact" in self.report.capabilities
        for line in decoded(failure.dialogue, self.report.role, ends=40, compact=compact):
            _add(dialogue, "span", f"{line.arrow} {shorten(line.text, 300)}\n")
            for remark in filter(None, (line.meaning, line.story)):
                _add(dialogue, "span", f"    {remark}\n", "soft")

        if rows := comparison(failure, compact=compact):
            table = _add(box, "table")
            _row(table, "field", "expected", "actual", tag="th")
            for name, expected, actual in rows:
                _row(table, name, expected, actual)[2].set("class", "failed" * (expected != actual))
        if wrong := first_wrong(failure):
            excerpt = _add(box, "pre", f"first wrong {wrong.unit}: {wrong.place}")
            for label, text in (("expected", wrong.expected), ("actual", wrong.actual)):
                _add(excerpt, "span", f"\n{label:10}{text[: wrong.before]}")
                mark = _add(excerpt, "mark", text[wrong.before : wrong.before + 1] or " ")
                mark.tail = printable(text[wrong.before + 1 :])
        if failure.log:
            _add(box, "p", "The end of its log:", "soft")
            _add(box, "pre", failure.log)
        _add(box, "p", "To see it again:", "soft")
        _add(box, "pre", rerun)

    def _requirements(self, body: Element) -> None:
        _add(body, "h2", "Requirements")
        table = _add(body, "table", style="rules")
        _row(_add(table, "thead"), "requirement", "result", "cases passed", "text", tag="th")
        rows = by_requirement(self.report)
        for requirement, status, cases in sorted(rows, key=lambda row: row.status != "failed"):
            row = _add(table, "tr", id=requirement.id)
            cell = _add(row, "td", requirement.id * (not self.spec_url), "short")
            if self.spec_url:
                link = f"{self.spec_url}/spec/requirements/#{requirement.id.lower()}"
                _add(cell, "a", requirement.id, href=link)
            _add(row, "td", status.replace("-", " "), f"short {status}")
            passed = sum(result.status is Status.PASSED for result in cases)
            _add(row, "td", f"{passed} of {len(cases)}", "short")
            text = _add(row, "td", requirement.text)
            if requirement.reason:
                _add(text, "span", f" Why: {requirement.reason}", "soft")

    def _cases(self, body: Element) -> None:
        _add(body, "h2", "Cases")
        box = _add(body, "details")
        _add(box, "summary", tally(self.report))
        table = _add(box, "table", style="rules")
        numbered = list(enumerate(self.report.findings, 1))[::-1]
        anchors = {case: f"finding-{number}" for number, x in numbered for case in x.cases}
        for result in self.report.results:
            row = _add(table, "tr")
            cell = _add(row, "td")
            anchor = anchors.get(result.id, result.id)
            _add(_add(cell, "a", href=f"#{anchor}") if result.failure else cell, "code", result.id)
            _add(row, "td", STATUS_WORDS[result.status], f"short {result.status}")
            _add(row, "td", result.note, "soft")


def report_html(report: Report, rerun: Rerun, spec_url: str = "") -> str:
    """The page holds the text of each rule. With `spec_url` it links to the site as well."""
    page = _Page(report, rerun, spec_url).build()
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"
