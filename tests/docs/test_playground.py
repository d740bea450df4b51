"""The playground in a browser, against the Python reference and the golden vectors."""

import json
import re

import pytest

from etmti_spec import decode_reply
from etmti_spec.ids import tag_address
from etmti_spec.wire.bits import parse_bits
from etmti_spec.wire.replies import format_reception
from reference_impl import Tag, superpose
from tests.support import ROOT, etmti

HOSTILE = "<img/src=x><b>bold</b>"


# Too short, with a wrong CRC; then sieves and calls that break several rules of their headers.
SEVERAL_FAULTS = [
    "64:6000000000000000",
    "89:600000000000100000dccb80",
    "105:70000000000010000000009c2800",
    "89:6000000000000000009fa880",
    "105:7000000000000000000000987200",
    "89:600000001000100000d89180",
    "105:7000000010001000000000ab5300",
]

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
    verdicts = page.locator("#tags td:last-child").all_text_contents()
    letters = "".join(verdict.split()[1][0] for verdict in verdicts if verdict)
    answers = [*(f"frame {frame}" for frame in frames), f"done {letters}"]
    return answers, [f"heard {reception}" for reception in receptions]


def test_the_decoder_agrees_with_etmti_decode(playground, site_url):
    texts = [
        each["bits"] for kind in ("frames", "compact-frames") for each in vectors(kind).values()
    ]
    texts += ["10:1000", "2:40", "10:6000", *SEVERAL_FAULTS]
    lines = etmti("decode", "--compact", "--json", input="\n".join(texts)).stdout.splitlines()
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
            for kind, count in (record.get("slots") or {}).items():
                assert facts.get(kind, "0") == f"{count:,}"
        else:
            rule = record["error"]["requirement"].lower()
            assert shown["link"] == f"{site_url}spec/requirements/#{rule}"


def test_the_example_rounds_are_the_golden_one_and_one_that_overlooks_a_tag(playground):
    requests, answers = zip(*vectors("rounds")["reader/golden/eight-tags"]["dialogue"], strict=True)
    assert dialogue_shown(playground) == (list(answers), list(requests[1:]))
    # Four frames with a window and six without, each part within one piece of 2.4 ms.
    assert "33.6 ms" in playground.inner_text("#story")
    labels = playground.locator("#progress .alarm").all_text_contents()
    assert sorted(labels) == ["T3 ✗ missing", "T7 ✗ missing"]

    playground.click("text=An overlooked tag")
    playground.click("#finish")
    assert re.search(r"T3 is overlooked: .* U\d replied", playground.inner_text("#story"))
    assert playground.locator("#tags .fault td").first.inner_text() == "T3"
    assert "T3 ! overlooked" in playground.locator("#progress .alarm").all_text_contents()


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


def test_a_compact_round_shows_what_the_python_tags_do(playground):
    playground.check("[value=compact]")
    start(playground, known=40, missing=9, unknown=200, alpha=0.999, seed=65534)
    playground.click("#finish")
    kinds = column(playground, 3)
    ids = [f"3034257bf7194e40{i + 1:08x}" for i in range(40)]
    ids += [f"e280117000000200{i + 1:08x}" for i in range(200)]
    ids = [bytes.fromhex(each) for each in ids]
    assert column(playground, 2) == [f"{tag_address(each):,}" for each in ids]
    verdicts = [verdict.split()[1] for verdict in column(playground, 6)[:40]]
    assert verdicts == kinds[:40]

    tags = {i: Tag(ids[i], compact=True) for i, kind in enumerate(kinds) if kind != "missing"}
    titles = playground.locator("#timeline button").all_text_contents()[:-1]
    assert titles[:4] == ["open", "call 1", "sieve 1", "call 2"]
    playground.click("#restart")
    product = 1
    for title in titles:
        frame = parse_bits(playground.inner_text("#air code"))
        replies = {i: tag.hear(frame) for i, tag in tags.items()}
        heard = playground.text_content("#reception samp")
        assert heard == format_reception(superpose(replies.values()))
        places, products, states = (column(playground, number) for number in (3, 4, 5))
        assert [states[i] for i in tags] == [tag.state.name for tag in tags.values()]
        if title.startswith("call"):
            ranks = {i: decode_reply(reply).rank for i, reply in replies.items() if reply}
            assert {i: int(places[i]) for i in tags if places[i].isdigit()} == ranks
            spare = [symbol for i, symbol in enumerate(heard) if str(i) not in places[:40]]
            marked = len(spare) - spare.count("0")
            assert f"the doubt is {marked + 1}/{len(spare) + 1}." in playground.inner_text("#story")
            product *= (marked + 1) / (len(spare) + 1)
        if title.startswith("sieve"):
            passed = [i for i in tags if "=" in places[i]]
            assert passed == [i for i in tags if states[i] == "READY" and places[i] != "outside"]
        assert float(products[0]) == pytest.approx(product, rel=0.005)
        playground.click("#next")
    assert product <= 0.001


def test_the_compact_examples_do_what_their_names_say(playground):
    playground.set_viewport_size({"width": 340, "height": 700})
    totals = playground.locator("#air-time .total").all_text_contents()
    # An open of one piece, and a call of two with a window of one.
    assert totals == [
        "Version 1: 33.6 ms in 10 frames, with 0 tags overlooked",
        "Compact: 9.6 ms in 2 frames, with 0 tags overlooked",
    ]
    playground.check("[value=compact]")
    assert playground.inner_text("#story h3") == "Compact round, frame 1 of 2: open"
    assert playground.locator("#air-time .total").all_text_contents() == totals

    playground.click("text=A crowd to sieve")
    for words in ["T3 is missing, but hidden", "get the wrong sum", "no mark for T3", "T3 and T7"]:
        playground.click("#next")
        assert words in playground.inner_text("#story")
        assert playground.evaluate("document.documentElement.scrollWidth") <= 340

    playground.click("text=An overlooked tag")
    playground.click("#finish")
    assert re.search(r"T7 is overlooked: .* U\d replied", playground.inner_text("#story"))

    start(playground, known=1, missing=1, unknown=0)
    playground.click("#next")
    assert "No tag is live any more" in playground.inner_text("#story")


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
