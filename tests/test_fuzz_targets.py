from random import Random

import pytest

from tools.fuzz.targets import targets

TARGETS = targets()


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_raises_only_our_errors(name):
    run, seeds = TARGETS[name]
    assert seeds and all(seeds)
    rng = Random(1)
    for seed in seeds:
        run(seed)
        for _ in range(10):
            place = rng.randrange(len(seed))
            run(seed[:place] + rng.randbytes(rng.randrange(3)) + seed[place + 1 :])


def test_the_trace_samples_reach_the_compact_judge():
    run, seeds = TARGETS["traces"]
    shown = [run(seed) for seed in seeds]
    compact = [text for text in shown if b"round 1: compact" in text]
    assert len(compact) == 3
    assert all(b" sieve " in text and b"no rule is broken" in text for text in compact)
