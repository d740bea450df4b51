import json

import pytest

from conformance.vectors import DATA, load
from etmti_spec import REQUIREMENTS, TRANSITIONS, parse_bits


def test_the_layouts_are_enough_to_take_every_valid_frame_apart(run, tmp_path):
    run("export", tmp_path)
    layouts = json.loads((tmp_path / "layouts.json").read_text())
    assert (layouts["format"], layouts["version"]) == ("etmti-layouts", 1)
    frames = {frame["code"]: frame for frame in layouts["frames"]}
    for vector in (vector for vector in load("frames") if vector["valid"]):
        digits = parse_bits(vector["bits"]).bin
        layout = frames[int(digits[:4], 2)]
        _, *header, body, crc = layout["fields"]
        found = {f["name"]: int(digits[f["offset"] :][: f["width"]], 2) for f in header}
        found |= {"command": layout["command"], "vector": digits[body["offset"] : crc["offset"]]}
        assert found == vector["fields"]


def test_vectors_and_tables_are_whole_and_other_files_stay(run, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert [run("export", tmp_path).exit_code for _ in range(2)] == [0, 0]
    copies = {path.name: path.read_bytes() for path in (tmp_path / "vectors").iterdir()}
    assert copies == {path.name: path.read_bytes() for path in DATA.glob("*.json")}
    for name, source in (("requirements", REQUIREMENTS), ("transitions", TRANSITIONS)):
        assert len(json.loads((tmp_path / f"{name}.json").read_text())[name]) == len(source)
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["requirements.json", "vectors/schema.json", "vectors"])
@pytest.mark.parametrize("content", ['{"title": "mine"}', "not JSON"])
def test_a_file_in_the_way_stops_the_export_before_it_writes(run, tmp_path, name, content):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(content)
    assert run("export", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == [content]
