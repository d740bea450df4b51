"""Every file that the release read rightly keeps its IDs and its count of rows."""

import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.taglists import corpus
from tests.taglists.shapes import LISTS, LOGS, TABLES

RELEASE = "67e0e29"
FILES = 600
# For each file, the rows that the release counted, or 0 where it did not give the right IDs.
RECORDED = Path(__file__).with_name("released-rows.json")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, ids = tmp_path_factory.mktemp("corpus"), {}
    for number in range(FILES):
        data, ids[folder / str(number)] = corpus.variation(LISTS + TABLES + LOGS, number)
        (folder / str(number)).write_bytes(data)
    return ids


def test_what_the_release_read_is_read_alike(files):
    recorded = json.loads(RECORDED.read_text())
    assert sum(map(bool, recorded)) > FILES / 2
    for (path, ids), rows in zip(files.items(), recorded, strict=True):
        if rows:
            assert corpus.result(path)[:2] == [ids, rows], path.read_bytes()


@pytest.mark.slow
def test_the_record_is_what_the_release_does(files, tmp_path):
    command = ["git", "archive", "--format=zip", RELEASE, "etmti_spec", "reference_impl"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the history is absent, so the recorded results stand for the release")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
    check = "import reference_impl.taglists.keyed"  # only the release has this module
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    subprocess.run([sys.executable, "-P", "-c", check], env=environment, check=True)
    command = [sys.executable, "-P", corpus.__file__, next(iter(files)).parent]
    results = json.loads(subprocess.check_output(command, env=environment))
    rows = [r[1] if (r := results[path.name])[0] == ids else 0 for path, ids in files.items()]
    (fresh := tmp_path / RECORDED.name).write_text(json.dumps(rows) + "\n")
    assert rows == json.loads(RECORDED.read_text()), f"if the shapes changed, take {fresh}"
