"""No file is lost, and exit status 1 is never our own doing."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from etmti_cli.files import Outputs
from tests.support import ETMTI, misbehaving

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /dev/fd")
HELLO = ["check", "tag", "-k", "adapter/hello"]
ID = "3034257bf7194e4000000001"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    Path("bin").mkdir()
    for program in (Path("mytag"), Path("bin/onpath")):
        program.write_text("#!/bin/sh\nwhile read line; do echo hello 1 tag mine; done\n")
        program.chmod(0o755)
    for name in ("ids.txt", "locked"):
        Path(name).write_text(ID + "\n")
    Path("locked").chmod(0o444)
    Path("soft").symlink_to("ids.txt")
    Path("hard").hardlink_to("ids.txt")
    Path("loop").symlink_to("loop")
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def shell(line, **variables):
    script = f'etmti() {{ {" ".join(ETMTI)} "$@"; }}; set -o pipefail; {line}'
    env = {**os.environ, **variables}
    return subprocess.run(["bash", "-c", script], capture_output=True, env=env, timeout=200)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check tag --html mytag -- ./mytag", "would overwrite"),
        ("check tag --html bin/onpath -- onpath", "would overwrite"),
        ("check tag --junit mytag -- sh mytag", "would overwrite"),
        ("check tag --junit ids.txt -- ./mytag --list=ids.txt", "would overwrite"),
        ("check tag --json soft --known-failures ids.txt -- ./mytag", "would overwrite"),
        ("check reader --json hard --known-file ids.txt -- ./mytag", "would overwrite"),
        ("check tag --json new/../mytag -- ./mytag", "would overwrite"),
        ("check tag --json locked -- ./mytag", "read-only"),
        ("check tag --json -- ./mytag", "no file name"),
        ("check tag --json --fail-fast -- ./mytag", "no file name"),
        ("check tag --json a --html bin/../a -- ./mytag", "named twice"),
        ("check tag --json a --html a/b -- ./mytag", "both a file and a folder"),
        ("check tag --json loop -- ./mytag", "symbolic links"),
        ("check tag --json loop/a -- ./mytag", "symbolic links"),
        ("check tag --json mytag/a -- ./mytag", "not a folder"),
        (f"check tag --json new/{'n' * 300} -- ./mytag", "too long"),
        ("check tag --json /dev/fd/999 -- ./mytag", "Bad file descriptor"),
        ("simulate --known-file ids.txt --field-file ids.txt --trace soft", "would overwrite"),
        ("simulate --known 5 --trace locked", "read-only"),
        ("simulate --known 5 --trace --json", "no file name"),
        ("reproduce --out --only", "no file name"),
        ("reproduce --out loop", "symbolic links"),
        ("export ids.txt", "not a folder"),
    ],
    ids=lambda text: text[:60],
)
def test_a_bad_output_is_refused_before_the_work(line, cause, run, folder):
    before = contents(folder)
    result = run(*line.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert contents(folder) == before


@pytest.mark.skipif(os.name == "posix" and os.geteuid() == 0, reason="root may search anything")
def test_an_unsearchable_folder(run):
    Path("shut").mkdir(0)
    result = run(*HELLO, "--json", "shut/in/report", "--", "./mytag")
    Path("shut").rmdir()
    assert (result.exit_code, "Permission denied" in result.stderr) == (2, True)


def test_a_replaced_file_keeps_its_mode_and_its_link():
    Path("ids.txt").chmod(0o600)
    Outputs([Path("soft")]).write({Path("soft"): "new"})
    assert Path("ids.txt").read_text() == "new"
    assert stat.S_IMODE(Path("ids.txt").stat().st_mode) == 0o600


def test_a_file_named_late_spares_the_inputs_too():
    outputs = Outputs(inputs=[Path("soft")], folders=[Path()])
    with pytest.raises(typer.Exit):
        outputs.write({Path("ids.txt"): "new", Path("other"): "new"})
    assert (Path("ids.txt").read_text(), Path("other").read_text()) == (ID + "\n", "new")


def test_a_log_that_the_shell_opened_is_appended_to():
    reports = "--json /dev/stdout --junit /dev/fd/3 --html ids.txt"
    done = shell(f"etmti {' '.join(HELLO)} {reports} -- ./mytag >> ids.txt 3>> bin/onpath")
    assert done.returncode == 0
    log = Path("ids.txt").read_text()
    assert log.startswith(ID + "\n{") and "</html>" in log and "1 passed" in log
    assert Path("bin/onpath").read_text().startswith(Path("mytag").read_text() + "<?xml")


def test_one_unwritable_report_costs_no_other():
    done = shell(f"etmti {' '.join(HELLO)} --junit /dev/full --json report -- ./mytag")
    assert (done.returncode, b"1 passed" in done.stdout) == (2, True)
    assert b"No space left" in done.stderr
    assert json.loads(Path("report").read_text())["counts"]["passed"] == 1


def test_reports_are_written_though_nobody_reads_the_terminal():
    done = shell(f"etmti {' '.join(HELLO)} -v --json report -- ./mytag 2>&1 | true")
    assert done.returncode == 2
    assert json.loads(Path("report").read_text())["counts"]["passed"] == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"etmti {' '.join(HELLO)} -- ./mytag > /dev/full", b"standard output: No space"),
        ("etmti simulate --known 5 > /dev/full", b"standard output: No space"),
        ("etmti plan --known 5 > /dev/full", b"standard output: No space"),
        ("etmti --version >&-", b"standard output: it is closed"),
        ("echo hello 1 tag | etmti serve tag > /dev/full", b"standard output: No space"),
        ("etmti decode < ids.txt >> ids.txt", b"goes to the same file"),
    ],
)
def test_lost_results_exit_2(line, cause):
    done = shell(line)
    assert (done.returncode, cause in done.stderr, b"Traceback" in done.stderr) == (2, True, False)


@pytest.mark.parametrize("error", ["KeyError", "EOFError", "BrokenPipeError(32, 'gone')"])
def test_a_bug_of_ours_exits_2(error):
    source = f"""
import typer
from etmti_cli import edge
def command():
    raise {error}
edge.run(lambda: typer.run(command))
"""
    assert subprocess.run([sys.executable, "-c", source], capture_output=True).returncode == 2


def test_the_rerun_line_can_be_pasted_from_a_legacy_code_page():
    name = "тег é\t'%s\\"
    Path(name).write_text('#!/bin/sh\nexec "$@"\n')
    Path(name).chmod(0o755)
    command = [*ETMTI, *HELLO, "--", f"./{name}", *misbehaving("banner")]
    env = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    first = subprocess.run(command, capture_output=True, env=env).stdout.decode("cp1252")
    again = shell(first.partition("Rerun: ")[2].partition("\n")[0])
    assert (again.returncode, b"Welcome!" in again.stdout) == (1, True)
