"""`--quick`, and the warning that a check will be slow."""

import re

import pytest

from conformance import CheckError, check
from conformance.choosing import choose
from conformance.engine.session import Session
from conformance.links.choice import link_to
from conformance.suite import all_cases, quick_cases
from conformance.traffic import TRAFFIC, seconds_on
from etmti_cli.forecast import Forecast
from reference_impl.server import reference_tag
from tests.support import etmti, misbehaving
from tools.traffic import measure


@pytest.mark.parametrize(
    ("role", "quick"),
    [
        ("tag", True),
        pytest.param("tag", False, marks=pytest.mark.slow),
        pytest.param("reader", True, marks=pytest.mark.slow),
    ],
)
def test_the_table_is_near_the_truth(role, quick):
    for needs, traffic in measure(role, quick).items():
        stated = TRAFFIC.get((role, quick, needs))
        assert stated == pytest.approx(traffic, rel=0.3), "run python -m tools.traffic"


def test_the_time_follows_the_speed_the_pauses_and_the_turnaround():
    exchanges, sent, received = TRAFFIC["tag", False, None]
    wire = (sent + received) / 960
    link = link_to(["x"], baud=9600)
    assert seconds_on(link, "tag", False, ()) == pytest.approx(wire)
    link.turnaround = 45 / 960 + 0.016
    assert seconds_on(link, "tag", False, ()) == pytest.approx(wire + 0.016 * exchanges)
    paced = seconds_on(link_to(["x"], baud=9600, chunk=1, pause=2), "tag", False, ())
    assert paced == pytest.approx(wire + 0.002 * (sent - exchanges), rel=0.01)


def test_a_slow_link_is_announced_before_anything_is_sent():
    done = etmti("check", "tag", "--baud", "115200", "--", *misbehaving("banner"))
    assert re.match(r"On this link .* about \d+ minutes; --quick takes about \d+ sec", done.stderr)


def test_a_pipe_is_not_announced(capsys):
    Forecast(Session(link_to(["x"]), "tag"), quick=False, thorough=False).tell()
    assert capsys.readouterr().err == ""


def test_a_quick_check_never_conforms():
    report = check("tag", reference_tag(), quick=True)
    assert (report.quick, report.verdict, report.exit_code) == (True, "partial", 0)
    with pytest.raises(CheckError, match="--thorough"):
        check("tag", reference_tag(), quick=True, thorough=True)


def test_one_list_of_known_failures_serves_quick_and_whole_runs():
    left_out = min({case.id for case in all_cases("tag")} - {c.id for c in quick_cases("tag")})
    listed = [left_out, "tag/adapter/hello", "no/such/case"]
    assert choose("tag", (), listed, quick=True, thorough=False)[1] == listed[1:]
