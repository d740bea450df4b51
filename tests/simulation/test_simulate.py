import json
import os
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest

from etmti_spec import format_bits
from reference_impl import simulate
from reference_impl.simulation import parallel
from reference_impl.simulation.statistics import rate_interval
from tests.support import ETMTI, etmti

KNOWN = [f"3034257bf7194e40{serial:08x}" for serial in range(1, 9)]
FIELD = [*KNOWN[:2], *KNOWN[3:6], KNOWN[7], *(f"e280117000000200{n:08x}" for n in (1, 2, 3))]


@pytest.fixture
def files(tmp_path):
    for name, ids in (("known", KNOWN), ("field", FIELD), ("empty", [])):
        (tmp_path / name).write_text("".join(f"{tag_id}\n" for tag_id in ids))
    return tmp_path


def test_the_example_round():
    known, field = (map(bytes.fromhex, ids) for ids in (KNOWN, FIELD))
    result = simulate(known, field=field, alpha=0.9, policy="paper", seed=6)
    assert (result.known, result.missing, result.unknown) == (8, 2, 3)
    assert result.round.verdicts == "ppmpppmp"
    assert format_bits(result.round.exchanges[-1][0]) == "62:5000f0203a532858"
    assert result.mean[:4] == pytest.approx((4.8, 6 * 2.4, 3 * 4.8, 10))


def test_an_unresolved_missing_tag_is_overlooked():
    twins = map(bytes.fromhex, [KNOWN[0], "3034257b9f782d4b0000b13c", KNOWN[1]])
    result = simulate(twins, field=[])
    assert (len(result.round.unresolved), len(result.round.missing)) == (2, 1)
    assert result.false_negative_rate == 2 / 3


def test_the_largest_round():
    result = simulate(65_535, missing=20_000, unknown=1_000_000, alpha=0.99)
    assert 0 < result.false_negative_rate < 0.01
    assert result.mean.estimate == pytest.approx(1_000_000, rel=0.2)


def test_results_depend_on_the_seed_alone(monkeypatch):
    def run(**options):
        return simulate(50, missing=20, unknown=500, alpha=0.5, runs=40, **options)

    alone, done = run(), []
    monkeypatch.setattr(parallel, "_STARTUP_SECONDS", 0)
    monkeypatch.setattr(parallel, "_BATCH_SECONDS", 0.01)
    assert (
        run(jobs=2, on_progress=lambda n: done.append(bool(psutil.Process().children()))) == alone
    )
    assert any(done)
    assert run(seed=2).mean != alone.mean


@pytest.mark.parametrize("runs", [3, 30])
def test_the_interval_covers_the_rate_when_rounds_differ(runs):
    rng = np.random.default_rng(1)
    covered = 0
    for _ in range(400):
        overlooked = rng.binomial(1_000, rng.uniform(0.02, 0.08, runs))
        low, high = rate_interval(overlooked.tolist(), 1_000)
        covered += low <= 0.05 <= high
    assert 0.9 <= covered / 400 <= 0.99


def test_json_from_files(files):
    done = etmti("simulate", "--known-file", "known", "--field-file", "field", "--json", cwd=files)
    document = json.loads(done.stdout)
    assert (document["known"], document["unknown"], document["version"]) == (8, 3, 1)
    assert (document["missing"], document["unresolved"]) == ([KNOWN[2], KNOWN[6]], [])
    assert "8 distinct IDs" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "shown"),
    [
        ("--field-file field --column 2", 0, KNOWN[6]),
        ("--field-file field --column new", 0, KNOWN[6]),
        ("--field-file two --column 2 --field-column old", 0, "two: column 1 ('old')"),
        ("--field-file field --column newer", 2, "two: line 2: there is no column 'newer'"),
        ("--field-file empty --column newer", 2, "two: line 2: there is no column 'newer'"),
        ("--field-file field --column 2 --field-column 2", 2, "field: line 1: there is no col"),
    ],
)
def test_a_column_is_asked_only_of_the_files_that_have_it(files, arguments, status, shown):
    rows = (f"{old},{new}\n" for old, new in zip(FIELD, KNOWN, strict=False))
    (files / "two").write_text("old,new\n" + "".join(rows))
    done = etmti("simulate", "--known-file", "two", *arguments.split(), cwd=files)
    assert done.returncode == status
    assert shown in done.stdout + done.stderr


def test_an_empty_field_is_all_missing_and_leaves_a_trace(files):
    arguments = ["--known-file", "known", "--field-file", "empty", "--trace", "trace"]
    assert etmti("simulate", *arguments, cwd=files).stdout.split()[-8:] == KNOWN
    assert "done mmmmmmmm" in (files / "trace").read_text()


def test_json_with_nothing_missing():
    document = json.loads(etmti("simulate", "--known", 10, "--runs", 2, "--json").stdout)
    assert (document["false_negative_rate"], document["false_negative_interval"]) == (0, None)
    assert "missing" not in document


def test_plan_flags_a_broken_bound():
    document = json.loads(etmti("plan", "--known", 100, "--unknown", 5_000, "--json").stdout)
    bounds = {name: each["within_bound"] for name, each in document["policies"].items()}
    assert bounds == {"assured": True, "paper": False}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"known": 0}, "known must be a whole number from 1 to 65,535"),
        ({"known": 65_536}, "known must be"),
        ({"known": 2.5}, "known must be"),
        ({"known": 5, "missing": 6}, "missing must be a whole number from 0 to 5"),
        ({"known": 5, "unknown": 1_000_001}, "unknown must be"),
        ({"known": 5, "alpha": float("nan")}, "alpha must"),
        ({"known": 5, "runs": 0}, "runs must"),
        ({"known": 5, "seed": -1}, "seed must"),
        ({"known": 5, "jobs": 0}, "jobs must"),
        ({"known": 5, "policy": "best"}, "no policy 'best'"),
        ({"known": 5, "field": []}, "must be IDs"),
        ({"known": [b"ab"]}, "give the IDs in the `field`"),
        ({"known": [b"ab"], "field": [b"abc"]}, "24 bits"),
    ],
)
def test_limits(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(**options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate", "give --known N"),
        ("simulate --known-file known", "go together"),
        ("simulate --known-file empty --field-file field", "empty: a round takes 1 to"),
        ("simulate --known-file absent --field-file field", "absent"),
        ("simulate --known-file known --field-file field --missing 0", "either files or counts"),
        ("simulate --known-file known --field-file field --trace ./known", "would overwrite"),
        ("simulate --known 5 --runs 2 --trace trace", "single run"),
        ("plan --known 5 --alpha 95", "alpha must"),
        ("reproduce --only S99", "no experiment 'S99'"),
        ("reproduce --out known", "not a folder"),
    ],
)
def test_refusals(files, arguments, message):
    done = etmti(*arguments.split(), cwd=files)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_ends_the_workers_quietly():
    command = [*ETMTI, "simulate", "--known", "3000", "--runs", "1000000", "--jobs", "2"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A test run in the background would pass on its own deafness.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            # Two workers and their resource tracker.
            while len(psutil.Process(process.pid).children()) < 3:
                assert process.poll() is None
                time.sleep(0.02)
            time.sleep(0.3)
            os.killpg(process.pid, signal.SIGINT)
            # The workers share this pipe, so it closes only once they have all gone.
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors.strip()) == (130, b"")
