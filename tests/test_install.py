"""The kit as a new user gets it: built, installed, and run outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, require


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    git, folder = require("git"), tmp_path_factory.mktemp("clone")
    junk = shutil.ignore_patterns(".*", "build", "dist", "site", "__pycache__")
    shutil.copytree(ROOT, folder, ignore=junk, dirs_exist_ok=True)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Snapshot"]):
        run(git, *step, cwd=folder, check=True)
    require("cc")
    run(require("make"), "-C", folder / "examples/c", "all", "broken", check=True)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_main_job_works_once_installed(source, clone, tmp_path):
    if source == "wheel":
        # This builds the sdist, and the wheel from that.
        run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", clone, check=True)
        target = next((tmp_path / "dist").glob("*.whl"))
    else:
        target = f"git+{clone.as_uri()}"
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, target, check=True)
    assert len(list(site.glob("*/py.typed"))) == 4
    assert (site / "pytest_etmti.py").exists()

    there = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = run(sys.executable, "-c", "import conformance; print(conformance.__file__)", **there)
    assert where.stdout.startswith(str(site))
    check = [site / "bin/etmti", "check", "tag", "--fail-fast", "--html", "report.html", "--"]
    good = run(*check, clone / "examples/c/build/tag", **there)
    assert (good.returncode, good.stdout.splitlines()[-1]) == (
        0,
        "The tag conforms to ETMTI version 1.",
    )
    broken = run(*check, clone / "examples/c/build/broken-tag", **there)
    assert broken.returncode == 1
    assert "TAG-REPLY" in broken.stdout
