import json

import pytest

from conformance.vectors import load
from etmti_spec import decode, parse_bits

OPEN = "54:1000600086b0ec"
FIELDS = {"command": "open", "seed": 6, "frame_size": 8, "vector": "01"}
LINE = json.dumps(FIELDS)
WRONG_CRC = "54:1000600086b0e8"


@pytest.fixture
def record(run):
    return lambda text: json.loads(run("decode", "--json", text).stdout)


@pytest.mark.parametrize(("valid", "status"), [(True, 0), (False, 1)])
def test_every_frame_vector_comes_back(run, valid, status):
    frames = [vector["bits"] for vector in load("frames") if vector["valid"] == valid]
    decoded = run("decode", "--json", "--id", "0001", stdin="\n".join(frames)).stdout
    result = run("encode", stdin=decoded)
    assert (result.exit_code, result.stdout.split()) == (status, frames)


def test_replies_and_receptions_come_back(run):
    lines = ["reply 1:80", "reply 9:0080", "reply 3:60", "reply 0:", "heard 0x1", "heard silence"]
    result = run("encode", stdin=run("decode", "--json", *lines).stdout)
    assert result.stdout.split() == [line.split()[1] for line in lines]


def test_the_fields_of_the_vectors_are_valid_input(run):
    vectors = [vector for vector in load("frames") if vector["valid"]]
    result = run("encode", stdin=json.dumps([vector["fields"] for vector in vectors]))
    assert result.stdout.split() == [vector["bits"] for vector in vectors]


@pytest.mark.parametrize(
    ("key", "value"), [("seed", 7), ("frame_size", 300), ("vector", "0011"), ("command", "probe")]
)
@pytest.mark.parametrize("frame", [OPEN, WRONG_CRC])
def test_an_edited_input_takes_effect(run, record, frame, key, value):
    result = run("encode", stdin=json.dumps(record(frame) | {key: value}))
    command = decode(parse_bits(result.stdout.strip()))
    got = vars(command) | {"command": command.name, "vector": command.vector.bin}
    assert (result.exit_code, got) == (0, FIELDS | {key: value})


@pytest.mark.parametrize(
    ("text", "other"),
    [
        (OPEN, "58:21234000aaa19940"),
        (OPEN, WRONG_CRC),
        (WRONG_CRC, "54:1000700086b0e8"),
        ("reply 3:40", "reply 3:20"),
        ("heard x0", "heard 11"),
    ],
)
def test_no_edit_is_ignored(run, record, text, other):
    original, donor = record(text), record(other)
    unedited = run("encode", stdin=json.dumps(original)).stdout
    for key, value in original.items():
        for new in (donor.get(key), True, 1, "9", []):
            if new is not None and json.dumps(new) != json.dumps(value):
                result = run("encode", stdin=json.dumps(original | {key: new}))
                assert result.stdout != unedited, (key, new)
                assert result.stdout or result.exit_code, (key, new)
    if "bits" in original:
        changes = {key: donor[key] for key in ("bits", "binary")}
        assert run("encode", stdin=json.dumps(original | changes)).exit_code == 2


def test_reworded_sentences_are_no_edit(run, record):
    older = record(OPEN)
    older["layout"][0]["meaning"] = "the opcode"
    assert run("encode", stdin=json.dumps(older)).stdout == f"{OPEN}\n"
    older["layout"][0]["width"] = 5
    assert run("encode", stdin=json.dumps(older)).exit_code == 2


def test_a_wrong_crc_is_repaired_only_on_request(run, record):
    damaged = record(WRONG_CRC)
    assert run("encode", stdin=json.dumps(damaged)).stdout == f"{WRONG_CRC}\n"
    del damaged["crc"]
    assert run("encode", stdin=json.dumps(damaged)).stdout == f"{OPEN}\n"


@pytest.mark.parametrize(
    "text",
    [
        f"{LINE}{LINE}",
        f"# two\n{LINE},\n\n{LINE}",
        f"[{LINE}, {LINE}]",
        "// two\n" + 2 * LINE.replace(", ", ',\n  // a "{" here\n  '),
        2 * json.dumps(FIELDS | {"seed": 6.0, "version": "1"}),
        json.dumps([FIELDS, FIELDS], indent=2),
        2 * json.dumps(FIELDS, indent="\t"),
        2 * json.dumps(FIELDS | {"command": "OPEN", "seed": "0x6", "vector": "0b0 1"}),
        2 * json.dumps({"code": 1, "seed": 6, "frame_size": 8, "vector": "2:40", "crc": "AC3B"}),
    ],
)
def test_hand_written_json(run, text):
    result = run("encode", stdin=text.replace("\n", "\r\n").encode("utf-16"))
    assert (result.exit_code, result.stdout.split()) == (0, [OPEN, OPEN])


@pytest.mark.parametrize("indent", [0, 2])
def test_decoded_json_may_be_pretty_printed(run, record, indent):
    assert run("encode", stdin=json.dumps([record(OPEN)], indent=indent)).stdout == f"{OPEN}\n"


@pytest.mark.parametrize(
    ("text", "status", "said"),
    [
        (LINE.replace("frame_size", "framesize"), 2, 'did you mean "frame_size"?'),
        (LINE.replace('"seed": 6, ', ""), 2, '"seed" is missing'),
        (LINE.replace("6", "true"), 2, '"seed" is true'),
        (LINE.replace("6", "6.5"), 2, '"seed" is 6.5'),
        (LINE.replace("6", "65536"), 1, "seed: '65536' is not a whole number from 0 to 65535"),
        (LINE.replace("8", "1"), 1, "FRAME-EV"),
        (LINE.replace('"01"', "10"), 2, '"vector" is 10, but must be a string'),
        (LINE.replace("01", "012"), 2, "binary digits"),
        (LINE.replace("open", "close"), 2, "one of open, probe, queryd, root, branch"),
        (LINE.replace("open", "branch"), 2, '"frame_size" is not a field of this branch'),
        (LINE.replace("}", ', "seed": 7}'), 2, "'seed' is given twice"),
        (LINE.replace("}", ', "crc": "0000"}'), 2, '"crc" is worked out'),
        (LINE.replace("}", ', "version": 2}'), 2, '"version" is 2'),
        (LINE.replace("6", "9" * 5000), 2, "too many digits"),
        (LINE.replace('"', "'"), 2, "bad JSON at column 2"),
        (LINE[:-1], 2, "not closed"),
        (LINE[:15], 2, "bad JSON"),
        ('{"layout": [{"name": 1},', 2, "not closed"),
        ('{"seed": ' + "[" * 50_000, 2, "line 2"),
        ('{"length": 3, "rank": 3}', 1, "TAG-REPLY"),
        ('{"reception": "x2"}', 2, '"reception"'),
        ("{}", 2, '"command" is missing'),
        (OPEN, 2, "is not a JSON object"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_a_bad_object_is_named_and_the_rest_go_through(run, text, status, said):
    result = run("encode", stdin=f"{LINE}\n{text}\n{LINE}\n")
    assert (result.exit_code, result.stdout.split()) == (status, [OPEN, OPEN])
    assert result.stderr.startswith("etmti: line 2: ")
    assert said in result.stderr


def test_an_array_that_is_cut_short_is_reported(run):
    result = run("encode", stdin=f"[{LINE},")
    assert (result.exit_code, result.stdout.split()) == (2, [OPEN])
