"""The JavaScript tag and reader, checked under Node as a user's would be."""

import re

import pytest

from tests.examples.test_c import assert_survives_malformed_requests, run
from tests.support import ROOT, etmti, require

ID = "3034257bf7194e4000000001"


def adapter(role):
    return [require("node"), ROOT / "examples" / "js" / "adapter.js", role]


def assert_answers(dialogue):
    requests = "\n".join(request for request, _ in dialogue)
    answers = run(*adapter("reader"), stdin=requests.encode()).splitlines()
    for (request, expected), answer in zip(dialogue, answers, strict=True):
        assert re.fullmatch(expected, answer), request[:40]


@pytest.mark.parametrize(
    ("role", "claims"),
    [("tag", "long-ids"), pytest.param("reader", "paper long-ids", marks=pytest.mark.slow)],
)
def test_it_conforms(role, claims):
    done = etmti("check", role, "--", *adapter(role))
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"capabilities: {claims}\n" in done.stdout
    assert "conforms" in done.stdout


def test_the_tag_survives_malformed_requests():
    assert_survives_malformed_requests(*adapter("tag"))


def test_the_reader_survives_malformed_requests():
    """The refused requests leave no mark on the round, which is reader/golden/one-tag."""
    before = ["", "tag 0001", "clear now", "known", "known 0001 zz", "known 0001 0001"]
    before += [f"known {ID.upper()}", "heard silence", "round 0.0 0", "round 1 0", "round 0.9"]
    before += ["round 0.9 65536", "known " + " ".join(f"{i:04x}" for i in range(257))]
    during = ["heard", "heard 2", "heard 1 1", "known 0001", "round 0.9 0", "hello 2 reader"]
    assert_answers(
        [
            ("hello 1 reader", "hello 1 reader .+"),
            ("round 0.9 0", "error .+ known IDs, not 0"),
            (f"known {ID}", "ok"),
            *((request, "error .+") for request in before),
            ("round 0.9 0", "frame 53:10000000180970"),
            *((request, "error .+") for request in during),
            ("heard silence", "frame 54:40001000190f80"),
            ("heard 1", "done p"),
        ]
    )


def test_the_reader_refuses_one_id_too_many():
    ids = [f"{i:04x}" for i in range(65535)]
    lines = ["known " + " ".join(ids[i : i + 256]) for i in range(0, len(ids), 256)]
    assert_answers(
        [
            ("hello 1 reader", "hello .+"),
            *((line, "ok") for line in lines),
            ("known ffff", "error the list would pass 65,535 IDs"),
        ]
    )
