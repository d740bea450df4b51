import pytest

from etmti_spec import Garbled, QueryD, Root, Silence, Symbols, decode
from reference_impl import Outcome, Reader, plan, simulate
from reference_impl.policies import POLICIES


@pytest.mark.parametrize("known", [1, 2, 30, 31, 100, 3_000, 45_500, 65_535])
@pytest.mark.parametrize("alpha", [0.000001, 0.9, 0.999999])
@pytest.mark.parametrize("marked", [0, 0.74, 1])
def test_phase_one_is_short_and_valid_whatever_is_heard(known, alpha, marked):
    policy, sent = POLICIES["assured"], []
    queries = policy.phase_one(known, alpha)
    with pytest.raises(StopIteration):
        sent.append(next(queries))
        while len(sent) < 70:
            zeros = sent[-1].length // 3
            sent.append(queries.send(Outcome(zeros, int(marked * zeros))))
    for query in sent:
        assert 1 <= query.length <= query.frame_size <= 65_535
        assert query.command is not QueryD or query.length == query.frame_size
    assert known <= policy.root_size(known) <= 65_535


@pytest.mark.parametrize("hear", [lambda n: Garbled(), lambda n: Symbols("x" * n)])
def test_a_jammed_channel_is_given_up_on(hear):
    reader = Reader([n.to_bytes(12) for n in range(100)])
    command, probes = decode(reader.start(0.999999, 65_535)), 0
    while not isinstance(command, Root):
        probes += command.window > 0
        command = decode(reader.hear(hear(command.window) if command.window else Silence()))
    assert probes <= 12


@pytest.mark.parametrize(
    ("known", "unknown", "alpha"), [(20, 5, 0.95), (100, 10, 0.99), (100, 5_000, 0.95)]
)
def test_it_holds_the_bound_that_paper_breaks(known, unknown, alpha):
    paper, assured = (
        simulate(known, missing=known, unknown=unknown, alpha=alpha, policy=policy, runs=150)
        for policy in ("paper", "assured")
    )
    assert assured.interval[1] < 1 - alpha < paper.interval[0]


@pytest.mark.parametrize(
    ("known", "unknown", "alpha"),
    [(1, 1, 0.9999), (5, 100_000, 0.9999), (40, 100_000, 0.01), (65_535, 100_000, 0.9999)],
)
def test_it_keeps_a_margin_at_the_edges_of_its_promise(known, unknown, alpha):
    assert plan(known, unknown=unknown, alpha=alpha).false_negative_rate < 0.8 * (1 - alpha)


@pytest.mark.parametrize(
    ("known", "unknown", "alpha"),
    [(3_000, 300, 0.9), (3_000, 2_800, 0.999), (65_535, 61_000, 0.999)],
)
def test_it_beats_paper_where_paper_is_at_its_best(known, unknown, alpha):
    paper, assured = (
        plan(known, unknown=unknown, alpha=alpha, policy=policy) for policy in ("paper", "assured")
    )
    assert assured.air_time_ms <= 0.95 * paper.air_time_ms


@pytest.mark.parametrize("unknown", [0, 300, 50_000])
def test_the_estimate_counts_the_tags_already_deactivated(unknown):
    estimate = simulate(1_000, unknown=unknown, runs=60).mean.estimate
    assert estimate == pytest.approx(unknown, rel=0.1)
