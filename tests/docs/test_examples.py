"""Runs what the README and the site show.

A `console` block is run and its output compared, with `...` for anything. A `python` block is run,
and a block with a title is written as that file. `sh` blocks need hardware or take long.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from conformance.readers.paper_rules import legal_queryd_counts
from conformance.vectors import load
from etmti_spec import parse_bits
from tests.support import ROOT, require

BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.M | re.S)


def blocks(page):
    found = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    return [block for block in found if block[0] in ("console", "python") or block[1]]


PAGES = ["README.md", *sorted(str(p.relative_to(ROOT)) for p in ROOT.glob("docs/**/*.md"))]


def fits(shown, output):
    pattern = re.escape(shown).replace(re.escape("...\n"), "(?:.*\n)?").replace(r"\.\.\.", ".*")
    return re.fullmatch(pattern, output, re.S) is not None


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # Under `make test`, these would make a nested make announce its directory.
    names = os.environ.keys() - {"MAKEFLAGS", "MAKELEVEL", "MFLAGS"}
    return subprocess.run(
        command,
        cwd=folder,
        env={name: os.environ[name] for name in names} | {"PATH": path, "PYTHONUNBUFFERED": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_what_the_page_shows_works(page, tmp_path):
    shutil.copytree(
        ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("build")
    )
    for language, title, text in blocks(page):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "python":
            done = run([sys.executable, "-c", text], tmp_path)
            assert done.returncode == 0, done.stdout
        else:
            for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
                command, _, shown = step.partition("\n")
                for word, program in (("make ", "cc"), ("node ", "node")):
                    if word in command:
                        require(program)
                done = run([require("bash"), "-c", command], tmp_path)
                assert fits(shown, done.stdout), f"$ {command}\n{done.stdout}"
                # Output that is all left out would otherwise hide an error.
                assert done.returncode == 0 or shown.strip(".\n"), done.stdout


def test_the_comparison_can_fail():
    assert fits("a\n...\nd...\n", "a\nb\nc\nd e\n")
    assert not fits("a\n...\nd\n", "a\nb\nc\n")
    assert not fits("", "a\n")


def pseudocode(page, name):
    names = {}
    exec(blocks(f"docs/spec/{page}.md")[0][2], names)
    return names[name]


def test_the_hash_pseudocode_gives_the_vectors():
    function = pseudocode("hash", "H")
    for vector in load("hash"):
        assert function(bytes.fromhex(vector["tag_id"]), vector["seed"]) == int(vector["hash"], 16)


def test_the_crc_pseudocode_gives_the_vectors():
    function = pseudocode("crc", "crc16")
    for vector in load("crc"):
        assert function(parse_bits(vector["bits"])) == int(vector["crc"], 16)


@pytest.mark.parametrize("alpha", [0.5, 0.9, 0.91, 0.95, 0.96, 0.99, 0.999])
def test_the_queryd_pseudocode_agrees_with_the_judge(alpha):
    function = pseudocode("paper-reader", "queryd_frames")
    for known in (1, 8, 101, 3_000):
        length = -(-known // 4)
        for marked in range(length + 1):
            count = function(known, length, marked, alpha)
            assert count in legal_queryd_counts(length, marked, alpha)
