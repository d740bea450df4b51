"""The speed and memory of a simulated round. Run `python -m benchmarks.simulation`."""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.timing import Row, time_pair
from etmti_spec import QueryD
from reference_impl import Outcome, simulate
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


class PlainIds:
    """MurmurHash3 of 96-bit IDs in NumPy alone, so that the baseline shares no tuning with us."""

    def __init__(self, words: np.ndarray) -> None:
        self.words = words

    def __len__(self) -> int:
        return len(self.words)

    def take(self, indices: np.ndarray) -> "PlainIds":
        return PlainIds(self.words.take(indices, axis=0))

    def slots(self, seed: int, modulus: int) -> np.ndarray:
        state = np.full(len(self), seed, np.uint32)
        for word in self.words.T:
            block = word * 0xCC9E2D51
            state ^= (block << 15 | block >> 17) * 0x1B873593
            state = (state << 13 | state >> 19) * 5 + 0xE6546B64
        state ^= 12
        state = (state ^ state >> 16) * 0x85EBCA6B
        state = (state ^ state >> 13) * 0xC2B2AE35
        return ((state ^ state >> 16) % modulus).astype(np.intp)


def bare_round(known: int) -> str:
    """The same IDs, hash, policy and verdicts, with arrays passing between reader and tags."""
    policy, seeds = POLICIES[DEFAULT_POLICY], iter(range(SEED, 1000))
    data = np.random.default_rng([SEED, 0]).bytes((known + known // 10) * 12)
    words = np.frombuffer(data, "<u4").reshape(-1, 3)
    listed, tags = PlainIds(words[:known]), PlainIds(words[known * 3 // 10 :])

    queries = policy.phase_one(known, ALPHA)
    query = next(queries)
    while True:
        seed, size = next(seeds), query.frame_size
        zero = np.arange(size) < query.length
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
        rank = collision.cumsum() - 1
        left, awake = collision[slots].nonzero()[0], collision[tag_slots].nonzero()[0]
        listed, places, group = listed.take(left), places[left], rank[slots[left]]
        tags, tag_group = tags.take(awake), rank[tag_slots[awake]]
        groups, width = int(rank[-1]) + 1, policy.branching(1, groups)
    return np.where(present, b"p", b"m").tobytes().decode()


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
