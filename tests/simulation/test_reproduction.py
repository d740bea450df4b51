import csv
import subprocess
import sys
from math import e, log
from statistics import fmean
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from reference_impl.paper import as_printed
from reference_impl.paper.experiments import experiments
from reference_impl.paper.measuring import Batch
from reference_impl.paper.rivals.bmtd import bmtd
from reference_impl.paper.rivals.cbmtd import cbmtd
from reference_impl.paper.rivals.crmti import crmti
from reference_impl.paper.rivals.ermi import ermi
from reference_impl.paper.rivals.timing import Timing
from reference_impl.simulation.scenes import Counts
from reference_impl.simulation.statistics import means
from tests.support import etmti

BITS_ONLY = Timing(0, framed=False)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def bits_a_tag(ms):
    return ms / 0.025 / 3_000


def test_ermi_sends_e_bits_and_opens_one_slot_a_tag(rng):
    mean = means([ermi(Counts(3_000, 900, 0), 0.95, BITS_ONLY, rng) for _ in range(10)])
    assert bits_a_tag(mean.identification_ms) == approx(e + 1, rel=0.02)
    assert bits_a_tag(mean.estimation_ms) == approx(1 + 1 / e, rel=0.02)
    assert (mean.reported_missing, mean.deactivation_ms) == (900, 0)


def test_ermi_keeps_the_bound(rng):
    mean = means([ermi(Counts(3_000, 3_000, 900), 0.95, Timing(), rng) for _ in range(10)])
    assert 0.025 < mean.overlooked / 3_000 < 0.05
    assert mean.estimate == approx(900, rel=0.1)


def test_the_filters_pass_what_they_are_sized_for(rng):
    tags = Counts(3_000, 0, 1_500)
    plain, compressed = (
        [protocol(tags, 0.95, BITS_ONLY, rng) for _ in range(20)] for protocol in (bmtd, cbmtd)
    )
    assert fmean(run.left for run in plain) == approx(1_500 / 16, rel=0.1)
    assert bits_a_tag(plain[0].ms) == approx(4 / log(2), rel=0.01)
    assert fmean(run.left for run in compressed) == approx(150, rel=0.1)
    assert bits_a_tag(compressed[0].ms) == approx(4.45, rel=0.02)
    assert bmtd(Counts(100, 0, 5), 0.95, Timing(), rng) == (0, 5)


def test_crmti_is_fooled_only_by_unknown_tags(rng):
    alone = means([crmti(Counts(3_000, 900, 0), BITS_ONLY, rng) for _ in range(5)])
    assert bits_a_tag(alone.air_time_ms) == approx(4.6, rel=0.05)
    assert alone.overlooked == 0
    # About 11 of a reply's 34 positions are in use.
    crowded = crmti(Counts(3_000, 3_000, 300), Timing(), rng)
    assert crowded.overlooked == approx(300 * 11 / 34, rel=0.3)


def test_a_reply_slot_costs_its_turnaround_and_its_bits():
    assert Timing(0.4).replies_ms(10, 34) == approx(10 * (0.4 + 0.85))
    assert (Timing().command_ms(44), Timing().command_ms(45)) == (2.4, 4.8)


def test_the_papers_bound_is_below_its_own_table():
    assert as_printed.false_negative_bound(3_000, 600, 2_850, 3) == approx(0.0215, abs=0.0005)


def test_every_experiment_runs_and_does_not_depend_on_the_others():
    every = experiments(Timing())
    rows = Batch(every, 1, 1).measure(1, lambda done: None)
    scenarios = ["S11", "S12", "S13", "S14", "S21", "S22", "S31", "S32", "S33"]
    assert list(rows) == ["table1", "table2", "sweep", *scenarios, "turnaround"]
    assert [row["estimation_ms"] for row in rows["table1"]] == approx(
        [ms for _, ms in as_printed.TABLE_1.values()], rel=0.03
    )
    assert Batch(every[3:4], 1, 1).measure(1, lambda done: None) == {"S11": rows["S11"]}


@pytest.mark.slow
def test_compact_rounds_are_added_and_change_no_other_row():
    plain, both = (
        Batch(
            [each for each in experiments(Timing(), compact) if each.name == "S31"], 1, 1
        ).measure(1, lambda done: None)["S31"]
        for compact in (False, True)
    )
    assert both[: len(plain)] == plain
    assert [row["series"] for row in both[len(plain) :]] == ["ETMTI compact"] * 10


@pytest.mark.slow
def test_the_command_writes_figures_and_plots(tmp_path):
    done = etmti("reproduce", "--runs", 2, "--only", "s31", "--only", "table2", cwd=tmp_path)
    assert done.returncode == 0
    with open(tmp_path / "reproduction/S31.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 7 * 5
    assert all(float(row["air_time_ms"]) > 0 and row["runs"] == "2" for row in rows)
    plot = ElementTree.parse(tmp_path / "reproduction/S31.svg").getroot()
    assert "CRMTI-style" in plot.itertext()


def test_without_matplotlib_it_says_what_to_install(tmp_path):
    script = "import sys; sys.modules['matplotlib'] = None; import etmti_cli.program as p; p.main()"
    command = [sys.executable, "-c", script, "reproduce", "--runs", "1", "--only", "S21"]
    done = subprocess.run([*command, "--out", tmp_path], capture_output=True, text=True, check=True)
    assert "etmti[plot]" in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["S21.csv", "S21.json"]
