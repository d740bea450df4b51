"""The speed and memory of a simulated round. Run `python -m benchmarks.simulation`."""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.timing import Row, time_pair
from etmti_spec import QueryD
from reference_impl import Outcome, simulate
from reference_impl.id_batch import IdBatch
from reference_impl.policies import DEFAULT_POLICY, POLICIES

ALPHA = 0.99
SEED = 1


def real_round(known: int) -> str:
    """With 30% missing and a tenth as many unknown, from drawing the IDs to the verdicts."""
    only = simulate(
        known, missing=known * 3 // 10, unknown=known // 10, alpha=ALPHA, seed=SEED
    ).round
    assert only
    return only.verdicts


def bare_round(known: int) -> str:
    """The same IDs, hash, policy and verdicts, with arrays passing between reader and tags.

    It prepares and hashes IDs with our own `IdBatch`, so tuning that speeds both sides alike.
    """
    policy, seeds = POLICIES[DEFAULT_POLICY], iter(range(SEED, 1000))
    data = np.random.default_rng([SEED, 0]).bytes((known + known // 10) * 12)
    ids = IdBatch.of_rows(np.frombuffer(data, np.uint8).reshape(-1, 12))
    listed, tags = ids.part(0, known), ids.part(known * 3 // 10, len(ids))

    queries = policy.phase_one(known, ALPHA)
    query = next(queries)
    while True:
        seed, size = next(seeds), query.frame_size
        zero = np.zeros(size, np.bool_)
        zero[: query.length] = True
        zero[listed.slots(seed, size)] = False
        slots = tags.slots(seed, size)
        leaving = zero[slots]
        tags = tags.take((~leaving).nonzero()[0])
        marked = 0 if query.command is QueryD else len(set(slots[leaving].tolist()))
        try:
            query = queries.send(Outcome(int(np.count_nonzero(zero)), marked))
        except StopIteration:
            break

    present, places = np.zeros(known, np.bool_), np.arange(known)
    group, tag_group = np.zeros(known, np.intp), np.zeros(len(tags), np.intp)
    groups, width = 1, policy.root_size(known)
    while groups:
        seed = next(seeds)
        slots = group * width + listed.slots(seed, width)
        tag_slots = tag_group * width + tags.slots(seed, width)
        collision = np.bincount(slots, minlength=groups * width) > 1
        heard = np.zeros(len(collision), np.bool_)
        heard[tag_slots] = True
        present[places] = heard[slots]
        collisions, rank = collision.nonzero()[0], np.empty(len(collision), np.intp)
        rank[collisions] = np.arange(len(collisions))
        left, awake = collision[slots].nonzero()[0], collision[tag_slots].nonzero()[0]
        listed, places, group = listed.take(left), places[left], rank[slots[left]]
        tags, tag_group = tags.take(awake), rank[tag_slots[awake]]
        groups, width = len(collisions), policy.branching(1, groups)
    return present.tobytes().translate(bytes.maketrans(b"\0\1", b"mp")).decode()


def peak_bytes(known: int) -> int:
    tracemalloc.start()
    try:
        real_round(known)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _row(work: str, pair: tuple[float, float], unit: str, baseline: str, bar: float) -> Row:
    scale = {"ms": 1e3, "MB": 1e-6}[unit]
    measured, base = (f"{value * scale:.1f} {unit}" for value in pair)
    ratio = pair[0] / pair[1]
    return Row(
        work, measured, f"{base}, {baseline}", f"{ratio:.1f} times", f"at most {bar}", ratio <= bar
    )


def measure() -> list[Row]:
    if real_round(5_000) != bare_round(5_000):
        raise AssertionError("the baseline does not play the same round")
    small, large = partial(real_round, 5_000), partial(real_round, 50_000)
    return [
        _row(
            "a simulated round, K = 5,000, U = 500, α = 0.99",
            time_pair(small, partial(bare_round, 5_000), repeats=100),
            "ms",
            "bare NumPy with no frames",
            2.5,
        ),
        _row("the same at K = 50,000", time_pair(large, small), "ms", "K = 5,000", 12),
        _row("its peak memory", (peak_bytes(50_000), peak_bytes(5_000)), "MB", "K = 5,000", 12),
    ]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
