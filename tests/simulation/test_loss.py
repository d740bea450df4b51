"""The lossy channel, confirming, and compact rounds in `simulate` and `plan`."""

import json
import random
from decimal import Decimal
from functools import partial

import numpy as np
import pytest
from pytest import approx

from etmti_spec import Garbled, Open, decode
from etmti_spec.rounds import format_alpha
from reference_impl import CompactReader, ConfirmingReader, Reader, Tag, plan, simulate, superpose
from reference_impl.confirming import share_alpha
from reference_impl.simulation.loss import LossyChannel
from tests.support import etmti

IDS = [random.Random(seed).randbytes(12) for seed in range(60)]


def test_the_channel_loses_what_it_is_told_to():
    channel, tags = LossyChannel(1e-4, 0.2, np.random.default_rng(1)), np.arange(100_000)
    first, second = channel.hearing(tags, 5_000), channel.hearing(tags, 5_000)
    assert first.mean() == approx(0.6065, abs=0.005)
    assert (first & second).mean() == approx(0.6065**2, abs=0.005)
    assert channel.audible(tags).mean() == approx(0.8, abs=0.005)


@pytest.mark.parametrize("policy", ["paper", "assured"])
def test_each_tag_replies_once_so_reply_loss_is_the_false_alarm_rate(policy):
    result = simulate(2_000, missing=500, policy=policy, reply_loss=0.1, runs=20)
    low, high = result.false_alarm_interval
    assert low < 0.1 < high < low + 0.01
    assert result.false_alarms == approx(result.mean.reported_missing - 500)
    assert result.false_negative_rate == 0


@pytest.mark.parametrize("policy", ["assured", "compact"])
@pytest.mark.parametrize("loss", ["bit_error_rate", "reply_loss"])
def test_when_all_is_lost_every_tag_is_reported_missing(policy, loss):
    result = simulate(50, missing=5, unknown=9, policy=policy, confirm=2, **{loss: 1})
    assert (result.false_alarm_rate, result.round.verdicts, len(result.rounds)) == (1, "m" * 50, 3)


def test_an_unresolved_present_tag_is_a_false_alarm():
    twins = [
        bytes.fromhex(text) for text in ("3034257bf7194e4000000001", "3034257b9f782d4b0000b13c")
    ]
    result = simulate([*twins, *IDS[:3]], field=[twins[0], *IDS[:2]])
    assert (result.round.verdicts, result.false_alarm_rate) == ("uuppm", 1 / 3)


@pytest.mark.parametrize("alpha", [1e-9, 0.5, 0.95, 0.99, 0.9999, 0.999979, 0.98765432])
@pytest.mark.parametrize("confirm", [1, 3, 7, 20])
def test_the_rounds_share_the_leeway_in_six_places(alpha, confirm):
    shares = [1 - Decimal(format_alpha(each)) for each in share_alpha(alpha, confirm)]
    assert len(shares) == confirm + 1
    assert 0 <= 1 - Decimal(str(alpha)) - sum(shares) < Decimal("0.000001")


def test_the_first_round_has_most_of_the_leeway():
    assert share_alpha(0.99, 3) == [0.993, 0.999, 0.999, 0.999]
    assert share_alpha(0.123456789, 0) == [0.123456789]


@pytest.mark.parametrize("policy", ["paper", "assured", "compact"])
def test_each_round_takes_the_tags_left_over_and_new_seeds(policy):
    result = simulate(300, missing=9, policy=policy, bit_error_rate=3e-4, confirm=3, seed=65_530)
    final, seeds = {}, []
    for each in result.rounds:
        left = [tag_id for tag_id in result.round.known if final.get(tag_id) != "p"]
        assert list(each.known) == left
        final |= zip(each.known, each.verdicts, strict=True)
        commands = [decode(frame, compact=True) for frame, _ in each.exchanges]
        assert isinstance(commands[0], Open)
        seeds += [command.seed for command in commands]
    assert "".join(final.values()) == result.round.verdicts
    assert len(result.rounds) == 4 and len(result.rounds[1].known) > 9
    assert len(set(seeds)) == len(seeds) == result.mean.frames


def test_confirming_stops_once_all_are_present():
    assert len(simulate(20, confirm=5).rounds) == 1


@pytest.mark.parametrize("make", [Reader, partial(Reader, policy="paper"), CompactReader])
def test_any_reader_confirms_over_single_tags(make):
    tags = [Tag(tag_id, compact=True) for tag_id in IDS[2:]]
    reader = ConfirmingReader(IDS[:40], make, confirm=2)
    for _ in range(2):
        step = reader.start(0.999, 7)
        while not isinstance(step, str):
            # Ten tags are out of reach for the whole of the first round.
            step = reader.hear(
                superpose(tag.hear(step) for tag in tags[0 if reader.rounds else 10 :])
            )
        assert step == "mm" + "p" * 38
        assert [len(each.known) for each in reader.rounds] == [40, 12, 2]
    with pytest.raises(ValueError, match="no round"):
        reader.hear(Garbled())


def test_a_reader_of_your_own_is_given_lists_and_held_to_their_length():
    class Short(Reader):
        def __init__(self, known):
            super().__init__(known[1:])

    own = simulate(100, missing=9, confirm=1, reader=partial(Reader, policy="paper"))
    assert own.mean == simulate(100, missing=9, confirm=1, policy="paper").mean
    with pytest.raises(ValueError, match="4 verdicts for 5 known IDs"):
        simulate(5, reader=Short)


@pytest.mark.slow
def test_three_confirming_rounds_meet_their_bar():
    options = {"missing": 30, "unknown": 300, "alpha": 0.99, "bit_error_rate": 1e-4, "confirm": 3}
    result = simulate(3_000, policy="compact", runs=30, **options)
    assert result.false_alarm_interval[1] <= 2e-4
    assert result.air_time_ms <= 900


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["assured", "compact"])
def test_confirming_keeps_the_bound(policy):
    options = {"missing": 200, "unknown": 400, "alpha": 0.9, "bit_error_rate": 1e-4, "confirm": 3}
    low, high = simulate(400, policy=policy, runs=60, **options).interval
    assert 0 < low < high < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("known", "unknown", "runs"), [(100, 10, 150), (3_000, 3_000, 15), (70_000, 7_000, 1)]
)
def test_the_compact_plan_agrees_with_real_rounds(known, unknown, runs):
    options = {"missing": known // 2, "unknown": unknown, "alpha": 0.99, "policy": "compact"}
    expected, real = plan(known, **options), simulate(known, runs=runs, **options)
    assert expected.air_time_ms == approx(real.air_time_ms, rel=0.03)
    assert expected.false_negative_rate == approx(real.false_negative_rate, abs=0.002)
    assert real.false_alarm_rate == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bit_error_rate": -0.1}, "bit error rate must be a chance"),
        ({"bit_error_rate": float("nan")}, "bit error rate must"),
        ({"reply_loss": 1.5}, "reply loss must"),
        ({"confirm": -1}, "confirm must be a whole number from 0 to 20"),
        ({"confirm": 1.5}, "confirm must"),
        ({"confirm": 3, "alpha": 0.999997}, "too strict for 4 rounds"),
        ({"known": 1_000_001, "policy": "compact"}, "from 1 to 1,000,000"),
    ],
)
def test_limits(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"known": 5, **options})


def test_the_command_reports_false_alarms_and_traces_every_round(tmp_path):
    words = "simulate --known 300 --missing 9 --policy compact --bit-error-rate 3e-4 --confirm 2"
    document = json.loads(etmti(*words.split(), "--json", "--trace", tmp_path / "t").stdout)
    same = simulate(300, missing=9, policy="compact", bit_error_rate=3e-4, confirm=2)
    assert document["false_alarm_rate"] == same.false_alarm_rate
    assert tuple(document["false_alarm_interval"]) == same.false_alarm_interval
    assert (document["bit_error_rate"], document["confirm"]) == (3e-4, 2)
    starts = [line for line in (tmp_path / "t").read_text().splitlines() if line[:8] == "compact "]
    assert [line.split()[1] for line in starts] == ["0.965", "0.9925", "0.9925"]
    assert etmti("trace", tmp_path / "t").returncode == 0
