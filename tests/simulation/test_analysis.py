"""Each closed form against simulation."""

from statistics import fmean

import pytest
from pytest import approx

from etmti_spec import analysis, decode
from reference_impl import plan, simulate
from reference_impl.paper.trials import Undeactivated


def test_the_estimate_and_its_time():
    runs = [
        simulate(3_000, unknown=600, policy=Undeactivated(1 / 4), seed=seed) for seed in range(80)
    ]
    marked = analysis.expected_marked(3_000, 600, 3_000, 750)
    assert fmean(run.round.exchanges[0][1].marked for run in runs) == approx(marked, rel=0.05)
    assert analysis.estimate_unknown(3_000, 750, marked) == approx(600, rel=0.001)
    assert fmean(run.mean.estimate for run in runs) == approx(600, rel=0.05)
    expected_ms = analysis.estimation_ms(3_000, 3_000, 750)
    assert fmean(run.mean.estimation_ms for run in runs) == approx(expected_ms, rel=0.01)


def test_the_estimate_is_finite_at_both_ends():
    assert analysis.estimate_unknown(100, 25, 0) == 0
    assert analysis.estimate_unknown(100, 25, 25) == approx(391.2, abs=0.1)
    assert analysis.deactivation_frames(0, 10) == 0


def test_the_frames_and_time_of_deactivation():
    run = simulate(20_000, missing=20_000, unknown=16_000, alpha=0.95, policy="paper")
    frames = analysis.deactivation_frames(16_000, 1_000)
    names = [decode(frame).name for frame, _ in run.round.exchanges]
    assert names.count("queryd") == analysis.deactivation_frames(run.mean.estimate, 1_000)
    assert names.count("queryd") in (frames - 1, frames)
    sent = names.count("queryd")
    assert run.mean.deactivation_ms == approx(analysis.deactivation_ms(sent, 20_000))
    ones = analysis.occupied_share(20_000, 20_000)
    passed = (3 + ones) / 4 * ones**sent
    rate = analysis.false_negative_rate(20_000, 16_000, 19_000, 3, passed)
    assert run.false_negative_rate == approx(rate, rel=0.15)


@pytest.mark.parametrize(
    ("known", "beta", "branching"),
    [(1, 1, 3), (10, 1, 3), (200, 0.3, 2), (3_000, 0.95, 3), (1_000, 2, 5)],
)
def test_phase_two(known, beta, branching):
    policy = Undeactivated(0, beta, branching)
    tree, unknown = (known, policy.root_size(known), branching), -(-known // 5)
    runs = 600 if known == 10 else 80
    run = simulate(known, missing=known, unknown=unknown, policy=policy, runs=runs)
    assert run.mean.identification_ms == approx(analysis.phase_two_ms(*tree), rel=0.05)
    assert run.mean.frames - 1 == approx(analysis.phase_two_frames(*tree), rel=0.05)
    rate = analysis.false_negative_rate(known, unknown, *tree[1:])
    assert run.interval[0] * 0.98 <= rate <= run.interval[1] * 1.02


def test_every_tag_is_identified_at_some_level():
    singletons = [level.singletons for level in analysis.levels(3_000, 2_850, 3)]
    assert min(singletons) > 0
    assert sum(singletons) == approx(3_000)


@pytest.mark.parametrize("policy", ["paper", "assured"])
@pytest.mark.parametrize(("known", "unknown", "alpha"), [(100, 5_000, 0.95), (2_000, 200, 0.99)])
def test_plan(policy, known, unknown, alpha):
    expected = plan(known, unknown=unknown, alpha=alpha, policy=policy)
    run = simulate(known, missing=known, unknown=unknown, alpha=alpha, policy=policy, runs=150)
    assert run.air_time_ms == approx(expected.air_time_ms, rel=0.02)
    assert run.mean.frames == approx(expected.frames, rel=0.03)
    assert run.false_negative_rate == approx(expected.false_negative_rate, rel=0.15)
