"""The playground in a browser, against the Python reference and the golden vectors."""

import json
import re

import pytest

from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.replies import format_reception
from reference_impl import Tag, superpose
from tests.support import ROOT, etmti

HOSTILE = "<img/src=x><b>bold</b>"

READ_DECODER = """texts => texts.map((text) => {
  const input = document.getElementById("frame-text");
  input.value = text;
  input.dispatchEvent(new Event("input"));
  const all = (selector) => [...document.querySelectorAll(selector)];
  return {
    rows: all("#fields tbody tr").map((row) => [...row.cells].map((cell) => cell.textContent)),
    facts: Object.fromEntries(
      all("#validity dt").map((name) => [name.textContent, name.nextSibling.textContent])),
    link: document.querySelector("#validity a")?.href ?? null,
  };
})"""

READ_ROUND = """() => {
  const frames = [];
  while (document.querySelector("#air code")) {
    frames.push(["#air code", "#reception samp"].map((s) => document.querySelector(s).textContent));
    document.getElementById("next").click();
  }
  return frames;
}"""


@pytest.fixture
def playground(page, site_url):
    page.set_default_timeout(10_000)
    page.goto(f"{site_url}playground/")
    page.wait_for_selector("#story h3")
    return page


def vectors(kind):
    path = ROOT / "conformance" / "vectors" / "data" / f"{kind}.json"
    return {each["id"]: each for each in json.loads(path.read_text(encoding="utf-8"))["vectors"]}


def start(page, **settings):
    for name, value in settings.items():
        page.fill(f"[name={name}]", str(value))
    page.keyboard.press("Enter")


def column(page, number):
    return page.locator(f"#tags td:nth-child({number})").all_text_contents()


def dialogue_shown(page):
    """Steps to the end, and gives each frame, each reception, and the verdicts' letters."""
    frames, receptions = zip(*page.evaluate(READ_ROUND), strict=True)
    verdicts = "".join(verdict.split()[1][0] for verdict in column(page, 4) if verdict)
    answers = [*(f"frame {frame}" for frame in frames), f"done {verdicts}"]
    return answers, [f"heard {reception}" for reception in receptions]


def test_the_decoder_agrees_with_etmti_decode(playground, site_url):
    texts = [vector["bits"] for vector in vectors("frames").values()] + ["10:1000", "2:40"]
    lines = etmti("decode", "--json", input="\n".join(texts)).stdout.splitlines()
    pages = playground.evaluate(READ_DECODER, texts)
    for record, shown in zip(map(json.loads, lines), pages, strict=True):
        for field, row in zip(record["layout"], shown["rows"], strict=True):
            bits = record["binary"][field["offset"] :][: field["width"]]
            more = f"and{len(bits) - 512:,}more" if len(bits) > 512 else ""
            assert (row[0], row[4]) == (str(field["offset"]), field["meaning"])
            assert row[2].replace(" ", "") == bits[:512] + more
        if record["valid"]:
            facts = shown["facts"]
            assert shown["link"] is None
            assert facts["air time"] == f"{record['air_time_ms']:.1f} ms"
            window = record["window"]
            assert facts["reply"].split()[0] == (f"{window:,}" if window else "none")
            for kind, count in record["slots"].items():
                assert facts.get(kind, "0") == f"{count:,}"
        else:
            rule = record["error"]["requirement"].lower()
            assert shown["link"] == f"{site_url}spec/requirements/#{rule}"


def test_the_example_rounds_are_the_golden_one_and_one_that_overlooks_a_tag(playground):
    requests, answers = zip(*vectors("rounds")["reader/golden/eight-tags"]["dialogue"], strict=True)
    assert dialogue_shown(playground) == (list(answers), list(requests[1:]))
    # Four frames with a window and six without, each part within one piece of 2.4 ms.
    assert "33.6 ms" in playground.inner_text("#story")
    labels = playground.locator("#tree .alarm").all_text_contents()
    assert sorted(labels) == ["T3 ✗ missing", "T7 ✗ missing"]

    playground.click("text=An overlooked tag")
    playground.click("#finish")
    assert re.search(r"T3 is overlooked: .* U\d replied", playground.inner_text("#story"))
    assert playground.locator("#tags .fault td").first.inner_text() == "T3"
    assert "T3 ! overlooked" in playground.locator("#tree .alarm").all_text_contents()


def test_a_large_round_agrees_with_the_python_reader_and_tags(playground):
    start(playground, known=200, missing=31, unknown=60, alpha=0.95, seed=65533)
    answers, requests = dialogue_shown(playground)
    kinds = column(playground, 2)
    assert [kinds.count(kind) for kind in ("present", "missing", "unknown")] == [169, 31, 60]

    known = [f"3034257bf7194e40{i + 1:08x}" for i in range(200)]
    lines = ["hello 1 reader", f"known {' '.join(known)}", "round 0.95 65533", *requests, ""]
    served = etmti("serve", "reader", "--policy", "paper", input="\n".join(lines))
    assert served.stdout.splitlines()[2:] == answers

    ids = known + [f"e280117000000200{i + 1:08x}" for i in range(60)]
    tags = [Tag(bytes.fromhex(i)) for i, kind in zip(ids, kinds, strict=True) if kind != "missing"]
    for answer, request in zip(answers[:-1], requests, strict=True):
        frame = parse_bits(answer.removeprefix("frame "))
        assert request == f"heard {format_reception(superpose(tag.hear(frame) for tag in tags))}"


def test_the_keyboard_steps_through_a_round_on_a_phone(playground):
    playground.set_viewport_size({"width": 340, "height": 700})
    playground.focus("#next")
    for keys, heading in [
        (["Enter", "Space"], "Phase I, frame 3 of 10: QueryD 2"),
        (["Tab", "Enter", "Enter"], "Verdicts"),
        (["Shift+Tab", "Shift+Tab", "Enter"], "Phase II, frame 10 of 10: branch 2"),
        (["Shift+Tab", "Enter", "Tab", "Enter"], "Phase I, frame 1 of 10: open"),
    ]:
        for key in keys:
            playground.keyboard.press(key)
        assert playground.inner_text("#story h3") == heading
        assert playground.evaluate("document.documentElement.scrollWidth") <= 340


def test_settings_past_the_limits_are_refused(playground):
    good = {"known": 8, "missing": 2, "unknown": 3, "alpha": 0.9, "seed": 6}
    for name, values, complaint in [
        ("known", [0, 201, "1e1", HOSTILE], "known tags must be a whole number from 1 to 200"),
        ("missing", [9, ""], "missing tags must be a whole number from 0 to 8"),
        ("unknown", [-1, 201], "unknown tags must be a whole number from 0 to 200"),
        ("alpha", ["0.0", 1, "0.9999999"], "α must be from 0.000001 to 0.999999"),
        ("seed", [65536, 1.5], "seed must be a whole number from 0 to 65,535"),
    ]:
        for value in values:
            start(playground, **{name: value})
            assert complaint in playground.inner_text("#refusal")
            assert playground.is_hidden("#stage")
        start(playground, **{name: good[name]})
        assert playground.is_hidden("#refusal") and playground.is_visible("#stage")


def test_the_decoder_takes_buttons_and_binary_and_keeps_other_text_as_text(playground, site):
    playground.click("#air button")
    assert playground.input_value("#frame-text") == "54:1000600086b0ec"
    fields = playground.inner_text("#fields")
    playground.click("text=wrong CRC")
    anchor = playground.get_attribute("#validity a", "href").partition("#")[2]
    assert anchor == "frame-crc"
    assert f'id="{anchor}"' in (site / "spec/requirements/index.html").read_text(encoding="utf-8")
    playground.fill("#frame-text", " ".join(parse_bits("54:1000600086b0ec").bin))
    assert playground.inner_text("#fields") == fields

    for text, complaint in [
        (f"01 {HOSTILE}", f'"{HOSTILE[:20]}" at character 4 is not binary'),
        (f"8:{HOSTILE}", "BITS is a count, a colon and hex digits"),
        ("9:00", "a count of 9 needs 4 hex digits, not 2"),
        ("3:a1", "the padding from bit 3 on must be 0"),
        ("0" * 600_001, "the limit is 600,000"),
    ]:
        playground.evaluate(READ_DECODER, [text])
        assert complaint in playground.text_content("#validity")
        assert playground.locator("#validity p *, #fields *").count() == 0
