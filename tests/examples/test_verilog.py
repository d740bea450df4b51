"""The Verilog example, under both simulators and through synthesis."""

import re

import pytest

from tests.examples.test_c import (
    assert_conforms,
    assert_survives_malformed_requests,
    assert_takes_part_in_a_compact_round,
    make,
)
from tests.support import ROOT, etmti, require

EXAMPLE = ROOT / "examples" / "verilog"


@pytest.fixture(scope="module")
def verilator(tmp_path_factory):
    require("verilator")
    build = tmp_path_factory.mktemp("verilator")
    make(EXAMPLE, build)
    return [build / "tag"]


@pytest.fixture(scope="module")
def icarus(tmp_path_factory):
    require("iverilog")
    build = tmp_path_factory.mktemp("icarus")
    make(EXAMPLE, build, "icarus")
    return [require("vvp"), "-n", build / "tag.vvp"]


@pytest.mark.slow
def test_the_tag_conforms_under_verilator(verilator):
    assert_conforms(*verilator)


@pytest.mark.slow
def test_the_transitions_pass_under_icarus(icarus):
    """Icarus is too slow for the whole suite, but unlike Verilator it propagates unset bits."""
    done = etmti("check", "tag", "-k", "tag/transition/*", "--", *icarus)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("simulator", [pytest.param("verilator", marks=pytest.mark.slow), "icarus"])
def test_the_bench_survives_malformed_requests(request, simulator):
    assert_survives_malformed_requests(*request.getfixturevalue(simulator))


@pytest.mark.slow
def test_the_compact_tag_conforms_under_verilator(tmp_path):
    require("verilator")
    make(EXAMPLE, tmp_path, "compact")
    assert_conforms(tmp_path / "compact-tag")


def test_the_compact_tag_gives_the_known_answers_under_icarus(tmp_path):
    require("iverilog")
    make(EXAMPLE, tmp_path, "compact-icarus")
    assert_takes_part_in_a_compact_round(require("vvp"), "-n", tmp_path / "compact-tag.vvp")


@pytest.mark.parametrize("target", ["size", pytest.param("compact-size", marks=pytest.mark.slow)])
def test_the_core_synthesizes_without_latches_or_a_frame_buffer(tmp_path, target):
    require("yosys")
    report = make(EXAMPLE, tmp_path, target)
    counts = {name: int(count) for name, count in re.findall(r"([\w-]+): (\d+)", report)}
    assert counts["latches"] == 0
    assert 0 < counts["flip-flops"] < 400
    assert counts["cells"] > counts["flip-flops"]
