import subprocess
import sys

import pytest

SUITE = """
import sys
import pytest
from conformance.audit.run import SPECIMENS

@pytest.mark.etmti("tag", patterns=["tag/basic", "adapter/"])
def test_command(etmti_case):
    etmti_case.check([sys.executable, "-m", "conformance", "serve", "tag"])

@pytest.mark.etmti("tag", patterns=["edge/rank", "end-of-input"], known_failures=["*/rank/root"])
def test_object(etmti_case):
    etmti_case.check(SPECIMENS["tag/rank-in-8-bits"].make())

@pytest.mark.etmti("tag", patterns=["first-reply"])
def test_forgets_to_check(etmti_case):
    pass
"""


def run_pytest(folder, source, *options):
    (folder / "test_theirs.py").write_text(source)
    command = [sys.executable, "-m", "pytest", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200).stdout


@pytest.mark.parametrize("options", [[], ["-n", "2"]], ids=["alone", "xdist"])
def test_each_case_is_a_test(options, tmp_path):
    output = run_pytest(tmp_path, SUITE, "--etmti-seed", "9", *options)
    assert "4 failed, 9 passed, 1 skipped, 1 xfailed" in output
    assert "test_object[tag/edge/rank/probe]" in output
    assert "the reply has rank 0, not 256" in output
    assert "The seed was 9" in output
    assert "never called etmti_case.check" in output


def test_other_projects_load_next_to_nothing(tmp_path):
    source = """
import sys
def test_modules():
    assert "conformance.pytest_plugin" in sys.modules
    assert not {"construct", "bitstring", "numpy", "typer", "conformance.suite"} & set(sys.modules)
"""
    assert "1 passed" in run_pytest(tmp_path, source)
