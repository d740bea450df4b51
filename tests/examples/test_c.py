"""The C example, built with its own Makefile and checked as a user's tag would be."""

import re
import shutil
import subprocess

import pytest

from tests.support import ROOT, etmti, require

EXAMPLE = ROOT / "examples" / "c"
SANITIZED = "-O1 -fsanitize=address,undefined -fno-sanitize-recover=all"

TAG = b"tag 3034257bf7194e4000000001"
ROOT_FRAME = b"frame 54:400000001A7C80"  # one singleton slot, so any READY tag replies
MALFORMED = [
    b"",
    b"clear",
    b"hello",
    b"hello 2 tag",
    b"hello 1 reader",
    b"hello 1 tag more",
    b"tag ",
    b"tag 30",
    b"tag 303",
    b"tag " + b"g" * 24,
    b"tag " + b"0000" * 32,
    TAG + b"\0",
    b"frame ",
    b"frame 8",
    b"frame :",
    b"frame 8:",
    b"frame 4:a",
    b"frame 8:0000",
    b"frame 3:a1",
    b"frame -0:",
    b"frame 8:\xff\xfe",
    b"frame 4294967304:00",
    b"frame 18446744073709551624:00",
    b"frame 280000:" + b"0" * 70000,
    ROOT_FRAME + b" ",
]


def run(*command, stdin=b""):
    """The standard output of a command that must succeed."""
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=300)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode()


def make(example, build, *arguments):
    return run(require("make"), "-s", "-C", example, f"BUILD={build}", *arguments)


def assert_conforms(*command):
    done = etmti("check", "tag", "--", *command)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "conforms" in done.stdout


def assert_survives_malformed_requests(*command):
    """Each gets one error and changes nothing, and no other line appears, even at exit."""
    dialogue = [
        (TAG, "error .+"),
        (b"hello 1 tag\r", "hello 1 tag .+"),
        (ROOT_FRAME, "error .+"),
        (TAG, "ok"),
        *((request, "error .+") for request in MALFORMED),
        (b"frame 0:", "silent"),
        (ROOT_FRAME, "reply 1:80"),
        (ROOT_FRAME, "silent"),
        (b"hello 1 tag", "hello 1 tag .+"),
        (ROOT_FRAME, "error .+"),
    ]
    answers = run(*command, stdin=b"\n".join(request for request, _ in dialogue)).splitlines()
    for (request, expected), answer in zip(dialogue, answers, strict=True):
        assert re.fullmatch(expected, answer), request[:40]


def assert_takes_part_in_a_compact_round(*command):
    """The eight known tags of the specification's round pass its sieve and answer its call."""
    sieve, call = "98:6001100010000ffff1ca1ab9c0", "110:70012000e0000ffff000039809a8"
    requests, expected = ["hello 1 tag"], []
    for number, position in enumerate([8, 4, 10, 1, 7, 12, 11, 9], 1):
        requests += [f"tag 3034257bf7194e40{number:08x}", f"frame {sieve}", f"frame {call}"]
        expected += ["ok", "silent", f"reply 14:{0x8000 >> position:04x}"]
    hello, *answers = run(*command, stdin="\n".join(requests).encode()).splitlines()
    assert "compact" in hello.split()[4:]
    assert answers == expected


@pytest.fixture(
    scope="module",
    params=["-O2", pytest.param(SANITIZED, marks=pytest.mark.slow)],
    ids=["plain", "sanitized"],
)
def tag(request, tmp_path_factory):
    build = tmp_path_factory.mktemp("c")
    make(EXAMPLE, build, f"CC={require('cc')}", f"CFLAGS=-Werror {request.param}")
    return build / "tag"


def test_the_tag_conforms(tag):
    assert_conforms(tag)


def test_the_adapter_survives_malformed_requests(tag):
    assert_survives_malformed_requests(tag)


@pytest.fixture(scope="module")
def compact_tag(tmp_path_factory):
    build = tmp_path_factory.mktemp("compact")
    make(EXAMPLE, build, f"CC={require('cc')}", f"CFLAGS=-Werror {SANITIZED}", "compact")
    return build / "compact-tag"


def test_the_compact_tag_gives_the_known_answers(compact_tag):
    assert_takes_part_in_a_compact_round(compact_tag)


@pytest.mark.slow
def test_the_compact_tag_conforms(compact_tag):
    assert_conforms(compact_tag)


def test_the_broken_tag_fails(tmp_path):
    make(EXAMPLE, tmp_path, f"CC={require('cc')}", "broken")
    done = etmti("check", "tag", "--fail-fast", "--", tmp_path / "broken-tag")
    assert done.returncode == 1, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert done.stdout


def test_the_broken_tag_is_not_built_without_its_mistake(tmp_path):
    copy = shutil.copytree(EXAMPLE, tmp_path / "c", ignore=shutil.ignore_patterns("build"))
    header = copy / "etmti_tag.h"
    header.write_text(header.read_text().replace("uint16_t rank;", "uint_least16_t rank;"))
    done = subprocess.run([require("make"), "-C", copy, "broken"], capture_output=True, text=True)
    assert done.returncode != 0
    assert "cannot plant the mistake" in done.stderr
    assert not (copy / "build" / "broken-tag").exists()


@pytest.mark.parametrize("optimization", ["-O0", "-Os", "-O2"])
def test_the_core_is_freestanding(tmp_path, optimization):
    core = tmp_path / "core.o"
    flags = ["-std=c99", "-ffreestanding", "-fno-stack-protector", optimization]
    run(require("cc"), *flags, "-c", EXAMPLE / "etmti_tag.c", "-o", core)
    assert "etmti_tag_hear_bit" in run(require("nm"), core)
    assert run(require("nm"), "-u", core) == ""


@pytest.mark.parametrize("target", ["size", "compact-size"])
def test_the_size_on_a_cortex_m0_leaves_out_no_library_code(tmp_path, target):
    require("arm-none-eabi-gcc")
    report = make(EXAMPLE, tmp_path, target)
    code, state, stack = map(int, re.findall(r"(\d+) bytes", report))
    assert code > 0 and stack > 0
    assert 0 < state <= 128
    assert run(require("arm-none-eabi-nm"), "-u", tmp_path / "m0" / "core.o") == ""
