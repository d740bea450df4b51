"""Compact rounds through real frames: their air time, and the reader's CPU time against it.

`python -m benchmarks.compact` prints the air times and then the CPU times, in about two minutes.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Row
from etmti_spec import air_time_ms, decode, encode
from etmti_spec.limits import ADDRESSES, ID_BYTES, SEEDS
from reference_impl import CompactReader
from reference_impl.compact.hashes import positions
from reference_impl.compact.pilots import build_call
from reference_impl.compact.roster import Span
from reference_impl.id_batch import IdBatch
from reference_impl.simulation.population import Population

MOST_CPU_SHARE = 0.35
MOST_CALL_MS = 190


class Setting(NamedTuple):
    known: int
    missing: int
    unknown: int
    alpha: float

    def __str__(self) -> str:
        return (
            f"K = {self.known:,}, {self.missing:,} missing, U = {self.unknown:,}, α = {self.alpha}"
        )


class Played(NamedTuple):
    air_ms: float
    cpu_ms: float  # the reader's alone, from the list of IDs to the verdicts
    overlooked: float  # as a share of the missing tags


# Each with its bar in ms.
AIR_TIMES = {
    Setting(3_000, 900, 0, 0.99): 230,
    Setting(3_000, 900, 300, 0.95): 290,
    Setting(3_000, 900, 300, 0.99): 345,
    Setting(3_000, 900, 3_000, 0.99): 600,
}
# Each with its rounds. With no unknown tags the air time is least, so the CPU's share is most.
CPU_TIMES = {
    Setting(3_000, 900, 0, 0.99): 20,
    Setting(3_000, 900, 300, 0.99): 20,
    Setting(3_000, 900, 3_000, 0.99): 20,
    Setting(100_000, 1_000, 0, 0.99): 1,
    Setting(1_000_000, 10_000, 0, 0.99): 1,
    Setting(1_000_000, 10_000, 100_000, 0.99): 1,
}


def play(setting: Setting, seed: int) -> Played:
    """One round on fresh random IDs."""
    known, missing, unknown, alpha = setting
    data = np.random.default_rng(seed).bytes((known + unknown) * ID_BYTES)
    ids = np.frombuffer(data, f"V{ID_BYTES}").tolist()
    tags, listed = Population(IdBatch.of(ids[missing:])), ids[:known]
    air_ms = 0.0

    cpu = -time.process_time()
    reader = CompactReader(listed)
    frame = reader.start(alpha, seed % SEEDS)
    cpu += time.process_time()
    while True:
        command = decode(frame, compact=True)
        air_ms += air_time_ms(len(frame), command.window)
        reception = tags.obey(command)
        cpu -= time.process_time()
        answer = reader.hear(reception)
        cpu += time.process_time()
        if isinstance(answer, str):
            break
        frame = answer

    if set(answer[missing:]) != {"p"}:
        raise RuntimeError(f"a present tag was not reported so: {setting}, seed {seed}")
    return Played(air_ms, 1e3 * cpu, 1 - answer.count("m") / missing)


def one_call_ms(seed: int) -> float:
    """A call that gives each of 3,000 tags its own position, in the window that costs least."""
    ids = IdBatch.of_rows(np.random.default_rng(seed).integers(0, 256, (3_000, ID_BYTES), np.uint8))
    call = build_call(ids, Span(0, ADDRESSES - 1, slice(None)), 4_128, seed)
    if len(set(positions(ids, call).tolist())) < len(ids):
        raise RuntimeError(f"two tags share a position under seed {seed}")
    return air_time_ms(len(encode(call)), call.window)


def measure() -> Iterator[Row]:
    for setting, rounds in CPU_TIMES.items():
        air_ms, cpu_ms, *_ = np.mean([play(setting, seed) for seed in range(rounds)], axis=0)
        yield Row(
            f"Compact reader: {setting}",
            f"{cpu_ms:,.0f} ms",
            f"{air_ms:,.0f} ms on the air",
            f"{cpu_ms / air_ms:.2f}",
            f"at most {MOST_CPU_SHARE}",
            cpu_ms / air_ms <= MOST_CPU_SHARE,
        )


def main(rounds: int = 200) -> None:
    print(f"| mean of {rounds} rounds | air time, ms | bar | overlooked |")
    print("| --- | ---: | ---: | ---: |")
    for setting, bar in AIR_TIMES.items():
        played = np.array([play(setting, seed) for seed in range(rounds)])
        means, errors = played.mean(axis=0), played.std(axis=0, ddof=1) / rounds**0.5
        mean, error = Played(*means), Played(*errors)
        overlooked = f"{mean.overlooked:.2%} ± {error.overlooked:.2%}"
        print(f"| {setting} | {mean.air_ms:.1f} ± {error.air_ms:.1f} | {bar} | {overlooked} |")
    calls = np.array([one_call_ms(seed) for seed in range(rounds)])
    call_ms = f"{calls.mean():.1f} ± {calls.std(ddof=1) / rounds**0.5:.1f}"
    print(f"| One call for 3,000 tags | {call_ms} | {MOST_CALL_MS} | |")
    print("\n| work | measured | baseline | ratio | bar |\n| --- | --- | --- | --- | --- |")
    for *cells, met in measure():
        print(f"| {' | '.join(map(str, cells))}{'' if met else ' (missed)'} |", flush=True)


if __name__ == "__main__":
    main()
