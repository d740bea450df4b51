import re

import pytest

from conformance import check
from conformance.reports.html import report_html
from conformance.suite import all_cases
from etmti_spec import REQUIREMENTS
from reference_impl import Tag, TagAdapter
from tools.docs.regions import DOCS, fill, stale_pages


def test_no_generated_part_is_stale():
    assert not list(stale_pages()), "run `make generate`"


def test_a_changed_or_unclosed_part_is_noticed():
    page = (DOCS / "spec/limits.md").read_text(encoding="utf-8")
    assert fill(page.replace("52 to 262,144", "52 to 9"), "limits.md") == page
    with pytest.raises(ValueError, match="has no <!-- end -->"):
        fill(page.replace("<!-- end -->", ""), "limits.md")


def test_every_requirement_stands_on_the_page_of_its_topic():
    text = "".join(path.read_text(encoding="utf-8") for path in DOCS.rglob("*.md"))
    shown = " ".join(re.findall(r"<!-- generated: rules (.*) -->", text)).split()
    assert sorted(shown) == sorted(REQUIREMENTS)


def test_requirements_link_to_their_cases(site):
    page = (site / "spec/requirements/index.html").read_text(encoding="utf-8")
    sections = dict(re.findall(r'<h3 id="([^"]+)">(.*?)(?=<h3|</article)', page, re.S))
    for case in (*all_cases("tag"), *all_cases("reader")):
        for name in case.requirements:
            assert f">{case.id}</a>" in sections[name.lower()]


def test_reports_link_back(site):
    report = check("tag", TagAdapter(Tag), patterns=["tag/basic"])
    html = report_html(report, str, "https://site.example/")
    links = set(re.findall(r'href="https://site.example/([^"#]*)#([^"]+)"', html))
    assert links
    for folder, anchor in links:
        assert f'id="{anchor}"' in (site / folder / "index.html").read_text(encoding="utf-8")


def test_no_page_loads_anything_from_another_host(site):
    for path in site.rglob("*.html"):
        text = path.read_text(encoding="utf-8")
        assert not re.findall(r'<(?!a )[^<>]*\b(?:src|href)="(?:https?:)?//[^"]*', text), path


@pytest.mark.parametrize("folder", ["", "spec/frames/", "spec/tag/", "paper/claims/"])
def test_a_page_fits_a_phone_and_asks_no_other_host(page, site_url, folder):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(site_url + folder, wait_until="networkidle")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
