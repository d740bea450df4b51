import json

import pytest

from conformance.vectors import load

ID = "3034257bf7194e4000000001"
CALL = "110:70012000e0000ffff000039809a8"
SIEVE = "98:6001100010000ffff1ca1ab9c0"
VECTORS = load("compact-frames")
VALID = [vector for vector in VECTORS if vector["valid"]]
HEADER = {"command": "call", "seed": 18, "positions": 14, "first": 0, "last": 65535}


@pytest.fixture
def records(run):
    def decode(*arguments, stdin=""):
        lines = run("decode", "--json", *arguments, stdin=stdin).stdout.splitlines()
        return [json.loads(line) for line in lines]

    return decode


@pytest.mark.parametrize("options", [(), ("--compact",), ("--no-compact",)])
def test_every_vector_comes_back_however_it_was_read(run, options):
    frames = [vector["bits"] for vector in VECTORS]
    decoded = run("decode", "--json", "--id", ID, *options, stdin="\n".join(frames)).stdout
    assert run("encode", stdin=decoded).stdout.split() == frames


def test_every_vector_decodes_as_listed(records):
    frames = "\n".join(vector["bits"] for vector in VECTORS)
    for vector, record in zip(VECTORS, records("--compact", stdin=frames), strict=True):
        assert record.get("error", {}).get("defect") == vector.get("defect")
        assert vector.get("fields", {}).items() <= record.items()
        assert all(record.get(key) == vector.get(key) for key in ("words", "pilots", "window"))


def test_the_code_is_reserved_on_request_or_in_a_short_frame(records):
    short = next(v["bits"] for v in VECTORS if v["id"].endswith("one-bit-short/sieve"))
    for record in (*records(short), *records("--no-compact", CALL, SIEVE)):
        assert (record["error"]["defect"], "size" in record) == ("reserved-code", True)


def test_a_dialogue_and_plain_hex_are_read(records):
    lines = f"> compact 0.9 16\n< frame {CALL.split(':')[1]}\n< more pp\n> next\n"
    assert [record["bits"] for record in records(stdin=lines)] == [CALL]


def test_a_tag_is_followed(records):
    narrow = next(v["bits"] for v in VALID if v["id"].endswith("call/smallest"))
    rules = {
        ID: ["COMPACT-SIEVE", "COMPACT-CALL", "COMPACT-ADDRESSING"],
        "e28011700000020000000003": ["COMPACT-SIEVE", "COMPACT-IGNORE", "COMPACT-ADDRESSING"],
    }
    for tag_id, named in rules.items():
        told = records("--id", tag_id, SIEVE, CALL, narrow)
        assert [record["tag"]["requirements"][0] for record in told] == named
    assert records("--no-compact", "--id", ID, CALL)[0]["tag"]["reply"] is None


def test_numbers_may_stand_in_place_of_the_vector(run):
    objects = [
        {**vector["fields"], "vector": None, "buckets": None}
        | {key: vector.get(key) for key in ("words", "pilots")}
        for vector in VALID
    ]
    assert run("encode", stdin=json.dumps(objects)).stdout.split() == [v["bits"] for v in VALID]


def test_pilots_can_be_edited_once_the_vector_is_gone(run, records):
    edited = records(CALL)[0] | {"pilots": [1, 0, 3]}
    assert "keep only one" in run("encode", stdin=json.dumps(edited)).stderr
    del edited["vector"]
    assert records(run("encode", stdin=json.dumps(edited)).stdout)[0]["pilots"] == [1, 0, 3]


@pytest.mark.parametrize(
    ("more", "status", "said"),
    [
        ({"pilots": [1]}, 2, 'needs "pilot_bits"'),
        ({"pilot_bits": 0, "pilots": "1"}, 2, "a list of whole numbers"),
        ({"pilot_bits": 0, "pilots": [1, True]}, 2, '"pilots[1]" is true'),
        ({"pilot_bits": 0, "pilots": [10**30]}, 2, "fit no frame"),
        ({"pilot_bits": 10**12, "pilots": [1]}, 2, "0 to 15 bits"),
        ({"pilot_bits": 0, "pilots": [1], "buckets": 2}, 1, "COMPACT-PILOTS"),
        ({"pilot_bits": 0, "pilots": []}, 1, "COMPACT-BUCKETS"),
        ({"word_bits": 1, "words": [1]}, 2, "not a field of this call"),
    ],
)
def test_a_bad_list_is_refused(run, more, status, said):
    result = run("encode", stdin=json.dumps(HEADER | more))
    assert (result.exit_code, result.stdout, said in result.stderr) == (status, "", True)


def test_the_export_has_the_extension_in_a_file_of_its_own(run, tmp_path):
    run("export", tmp_path)
    plain, added = (
        json.loads((tmp_path / f"{n}.json").read_text()) for n in ("layouts", "compact")
    )
    assert {6, 7} <= set(plain["reserved_codes"])
    offsets = {frame["code"]: frame["fields"][-2]["offset"] for frame in added["frames"]}
    assert (offsets, len(added["transitions"])) == ({6: 72, 7: 88}, 3)
