"""The JavaScript tag and reader, checked under Node as a user's would be."""

import json
import re

import pytest

from tests.examples.test_c import (
    assert_survives_malformed_requests,
    assert_takes_part_in_a_compact_round,
    run,
)
from tests.support import ROOT, etmti, require

EXAMPLE = ROOT / "examples" / "js"
ID = "3034257bf7194e4000000001"
TWIN = "3034257b9f782d4b0000b13c"
CLAIMS = {
    "tag": "long-ids",
    "tag --compact": "long-ids compact",
    "reader": "paper long-ids",
    "reader --compact": "paper long-ids compact long-lists",
}


def adapter(arguments):
    return [require("node"), EXAMPLE / "adapter.js", *arguments.split()]


def assert_answers(dialogue, arguments="reader"):
    requests = "\n".join(request for request, _ in dialogue)
    answers = run(*adapter(arguments), stdin=requests.encode()).splitlines()
    for (request, expected), answer in zip(dialogue, answers, strict=True):
        assert re.fullmatch(expected, answer), request[:40]


def assert_conforms(arguments, *options):
    done = etmti("check", arguments.split()[0], *options, "--", *adapter(arguments))
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"capabilities: {CLAIMS[arguments]}\n" in done.stdout
    assert re.search(r"^[1-9]\d* passed, 0 failed", done.stdout, re.MULTILINE)


def evaluate(script):
    """What a module prints as JSON. `from(name)` imports one of the example's."""
    prelude = f"const from = (name) => import(`{EXAMPLE.as_uri()}/src/${{name}}.js`);"
    return json.loads(run(require("node"), "--input-type=module", "-e", prelude + script))


@pytest.mark.parametrize("arguments", ["tag", "tag --compact", "reader --compact"])
def test_it_passes_the_quick_check(arguments):
    assert_conforms(arguments, "--quick")


# The option adds to the same code, so these cover version 1 too.
@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["tag --compact", "reader --compact"])
def test_it_conforms(arguments):
    assert_conforms(arguments)


def test_the_compact_tag_takes_part_in_the_worked_round():
    assert_takes_part_in_a_compact_round(*adapter("tag --compact"))


def test_the_ledger_gives_the_doubts_and_verdicts_of_the_worked_round():
    heard, verdicts = evaluate("""
        const { parseBits, parseId } = await from("bits");
        const { decodeAnyFrame } = await from("compact-frames");
        const { newEntry, recordCall, verdictOf } = await from("compact-ledger");
        const ids = [..."12345678"].map((n) => parseId(`3034257bf7194e400000000${n}`));
        const entries = ids.map(newEntry);
        const call = (bits) => decodeAnyFrame(parseBits(bits)).frame;
        const heard = [
          ["110:70012000e0000ffff000039809a8", "garbled"],
          ["110:70012000e0000ffff000039809a8", "0x00xx0xxxx0x0"],
          ["109:70013000e0000ffff00002e01110", "xx00xx0xx0x000"],
        ].map(([bits, symbols]) => recordCall(entries, call(bits), symbols));
        const verdicts = (alpha) => entries.map((entry) => verdictOf(entry, alpha)).join("");
        console.log(JSON.stringify([heard, [0.9, 0.95].map(verdicts)]));
    """)
    assert heard == [
        None,
        {"spare": 6, "marked": 1, "doubt": 2 / 7},
        {"spare": 7, "marked": 1, "doubt": 2 / 8},
    ]
    assert verdicts == ["ppmpppmp", "uumuuumu"]


def test_twins_get_four_calls_and_stay_unresolved():
    frames, verdicts = evaluate(f"""
        const {{ parseId }} = await from("bits");
        const {{ positionOf }} = await from("compact-hash");
        const {{ compactRound }} = await from("compact-reader");
        const ids = ["{ID}", "c0c1", "{TWIN}"].map(parseId);
        const round = compactRound(ids, 0.9, 65535);
        const frames = [round.next().value];
        let turn = round.next("silence");
        while (!turn.done) {{
          const symbols = new Array(turn.value.size).fill("0");
          for (const id of ids) symbols[positionOf(id, turn.value)] = "x";
          frames.push(turn.value);
          turn = round.next(symbols.join(""));
        }}
        console.log(JSON.stringify([frames.map((f) => [f.code, f.seed]), turn.value.join("")]));
    """)
    assert frames == [[1, 65535], [7, 0], [7, 1], [7, 2], [7, 3]]
    assert verdicts == "upu"


def test_ids_that_agree_under_some_seeds_both_pass_every_sieve():
    """These have the same H_0 to H_3 under seed 0, and not under 32,768."""
    passed = evaluate("""
        const { parseId } = await from("bits");
        const { passes } = await from("compact-hash");
        const { compactRound } = await from("compact-reader");
        const ids = ["24c942571229cdd348f9ada0", "d019840d12a9a57148f9ada0"].map(parseId);
        const round = compactRound(ids, 0.9, 32766);
        const passed = [];
        for (let turn = round.next(); !turn.done; ) {
          const frame = turn.value;
          if (frame.words) passed.push(ids.map((id) => passes(id, frame)));
          turn = round.next(frame.pilots ? "x".repeat(frame.size) : "silence");
        }
        console.log(JSON.stringify(passed));
    """)
    assert passed == [[True, True]] * 3


def test_the_tag_survives_malformed_requests():
    assert_survives_malformed_requests(*adapter("tag"))


def test_the_reader_survives_malformed_requests():
    """The refused requests leave no mark on the round, which is reader/golden/one-tag."""
    before = ["", "tag 0001", "clear now", "known", "known 0001 zz", "known 0001 0001"]
    before += [f"known {ID.upper()}", "heard silence", "round 0.0 0", "round 1 0", "round 0.9"]
    before += ["round 0.9 65536", "known " + " ".join(f"{i:04x}" for i in range(257))]
    during = ["heard", "heard 2", "heard 1 1", "known 0001", "round 0.9 0", "hello 2 reader"]
    assert_answers(
        [
            ("hello 1 reader", "hello 1 reader .+"),
            ("round 0.9 0", "error .+ known IDs, not 0"),
            (f"known {ID}", "ok"),
            *((request, "error .+") for request in before),
            ("round 0.9 0", "frame 53:10000000180970"),
            *((request, "error .+") for request in during),
            ("heard silence", "frame 54:40001000190f80"),
            ("heard 1", "done p"),
        ]
    )


def test_the_reader_refuses_one_id_too_many():
    ids = [f"{i:04x}" for i in range(65535)]
    lines = ["known " + " ".join(ids[i : i + 256]) for i in range(0, len(ids), 256)]
    assert_answers(
        [
            ("hello 1 reader", "hello .+"),
            *((line, "ok") for line in lines),
            ("known ffff", "error the list would pass 65,535 IDs"),
        ]
    )


def test_compact_requests_need_the_option():
    refusal = "error a reader takes hello, clear, known, round and heard"
    hello = ("hello 1 reader", f"hello 1 reader js-reader {CLAIMS['reader']}")
    assert_answers([hello, (f"known {ID}", "ok"), ("compact 0.9 0", refusal), ("next", refusal)])


def test_a_long_list_takes_only_a_compact_round_and_its_verdicts_come_in_pieces():
    ids = [f"{i:08x}" for i in range(65537)]
    lines = ["known " + " ".join(ids[i : i + 256]) for i in range(0, len(ids), 256)]
    assert_answers(
        [
            ("hello 1 reader", "hello .+"),
            *((line, "ok") for line in lines),
            ("round 0.9 0", "error a round needs 1 to 65,535 known IDs, not 65537"),
            ("next", "error next follows only more"),
            ("compact 0.9 16", "frame 52:100100001cbe40"),
            # One call for each part of about 4,000.
            *[("heard silence", r"frame \d+:7.+")] * 17,
            ("heard silence", "more m{65535}"),
            ("compact 0.9 16", "error a round is under way"),
            ("known ffff", "error a round is under way"),
            ("next", "done mm"),
            ("next", "error next follows only more"),
        ],
        "reader --compact",
    )
