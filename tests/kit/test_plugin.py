import subprocess
import sys

import pytest

from conformance.pytest_cases import parameters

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


@pytest.mark.parametrize(
    "options", [[], pytest.param(["-n", "2"], marks=pytest.mark.slow)], ids=["alone", "xdist"]
)
def test_each_case_is_a_test(options, tmp_path):
    output = run_pytest(tmp_path, SUITE, "--etmti-seed", "9", *options)
    assert "4 failed, 9 passed, 1 skipped, 1 xfailed" in output
    assert "test_object[tag/edge/rank/probe]" in output
    assert "reply has rank 0, not 256" in output
    assert "The seed was 9" in output
    assert "never called etmti_case.check" in output


@pytest.mark.parametrize("options", [[], ["-p", "no:etmti"]], ids=["on", "off"])
def test_other_projects_load_nothing_of_ours(options, tmp_path):
    source = f"""
import sys
def test_modules():
    assert ("pytest_etmti" in sys.modules) == {not options}
    assert not {{"etmti_spec", "reference_impl", "conformance", "etmti_cli"}} & set(sys.modules)
"""
    assert "1 passed" in run_pytest(tmp_path, source, *options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "theirs", ["conformance/__init__.py", "tests/conformance/__init__.py", "conformance.py"]
)
def test_a_project_with_its_own_conformance(theirs, tmp_path):
    (tmp_path / theirs).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / theirs).write_text("MINE = True")
    own = "from conformance import MINE\ndef test_own(): assert MINE"
    (tmp_path / theirs).with_name("test_own.py").write_text(own)
    assert "1 passed" in run_pytest(tmp_path, "")
    marked = 'import pytest\n@pytest.mark.etmti("tag")\ndef test_tag(etmti_case): pass'
    output = run_pytest(tmp_path, marked)
    assert "the kit's package 'conformance'" in output
    assert "Rename yours" in output


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"patterns": "tag/basic"}, "not one string"),
        ({"known_failures": "*"}, "not one string"),
        ({"pattern": ["tag/basic"]}, "unexpected keyword argument 'pattern'"),
    ],
)
def test_a_wrong_mark_is_refused(options, cause):
    with pytest.raises(pytest.fail.Exception, match=cause):
        parameters(pytest.mark.etmti("tag", **options).mark)


@pytest.mark.slow
def test_an_old_pytest(tmp_path, monkeypatch):
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--target", tmp_path / ".old"]
    subprocess.run([*install, "pytest==7.2.0", "pluggy==1.0.0"], check=True)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / ".old"))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    output = run_pytest(tmp_path, SUITE, "-p", "etmti")
    assert "pytest-7.2.0, pluggy-1.0.0" in output
    assert "never called etmti_case.check" in output
    assert "test_object[tag/edge/rank/probe]" in output
