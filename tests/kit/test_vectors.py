import json

import jsonschema
import pytest

from conformance.readers.judge import Judge
from conformance.vectors import DATA, load
from conformance.vectors.generate import generate
from etmti_spec import REQUIREMENTS, CodecError, decode, parse_bits, parse_reception

KINDS = sorted({path.stem for path in DATA.glob("*.json")} - {"schema"})
ROUNDS = {vector["id"]: vector for vector in load("rounds")}


def test_the_generator_has_not_drifted():
    generated = generate()
    assert [name for name in generated if generated[name] != (DATA / name).read_text()] == []


@pytest.mark.parametrize("kind", KINDS)
def test_schema_and_ids(kind):
    schema = json.loads((DATA / "schema.json").read_text())
    document = json.loads((DATA / f"{kind}.json").read_text())
    jsonschema.validate(document, schema)
    vectors = document["vectors"]
    assert len({vector["id"] for vector in vectors}) == len(vectors)
    assert {name for vector in vectors for name in vector["requirements"]} <= set(REQUIREMENTS)

    vectors[0].popitem()
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, schema)


@pytest.mark.parametrize("kind", ["frames", "compact-frames"])
def test_frames_decode_as_listed(kind):
    for vector in load(kind):
        try:
            outcome = decode(parse_bits(vector["bits"]), compact=kind != "frames").window
        except CodecError as error:
            outcome = error.defect
        assert outcome == vector["window" if vector["valid"] else "defect"]


def test_the_example_round_is_a_vector():
    dialogue = ROUNDS["reader/golden/eight-tags"]["dialogue"]
    assert dialogue[0] == ["round 0.9 6", "frame 54:1000600086b0ec"]
    assert dialogue[-1] == ["heard 0xxx", "done ppmpppmp"]


def test_the_worked_examples_are_the_papers_and_the_judge_accepts_them():
    vector = ROUNDS["example/worked-round"]
    requests, answers = (
        [line.split()[-1] for line in side] for side in zip(*vector["dialogue"], strict=True)
    )
    assert requests[1:] == ["x0x", "xx", "1000", "xxxx"]
    assert answers[-1] == "pmppmppmpp"
    judge = Judge([bytes.fromhex(tag_id) for tag_id in vector["known"]])
    vectors = []
    for frame, heard in zip(answers[:-1], requests[1:], strict=True):
        vectors.append(judge.frame(parse_bits(frame)).vector.bin)
        judge.heard(parse_reception(heard))
    judge.done(answers[-1])
    papers = ["1 0 1 0 1 0", "0 11 10 0 11 0 11 0 10 0", "10 11 0 10 10 0 0 11 10"]
    assert vectors[:3] == [text.replace(" ", "") for text in papers]
