import random

import numpy as np
import pytest
from bitstring import Bits
from hypothesis import given, settings
from hypothesis import strategies as st

from etmti_spec import Branch, Call, Open, Probe, QueryD, Root, Sieve, State, encode, tag_address
from etmti_spec.wire.packing import pack_pilots, pack_words
from etmti_spec.wire.segments import from_slots
from reference_impl import Tag, simulate, superpose
from reference_impl.id_batch import IdBatch
from reference_impl.simulation.population import Population

ids = st.integers(1, 9).flatmap(lambda words: st.binary(min_size=2 * words, max_size=2 * words))
losses = st.sampled_from([0, 0.25])


def random_frame(rng, level):
    """Mostly frames that keep tags awake and go one level deeper, so that deep states are met."""
    kind = rng.choice([Open, Probe, QueryD, Root, Root, *[Branch] * 6])
    seed, size = rng.randrange(65536), rng.randint(1, 5)
    if kind is Root:
        command = Root(seed, size, from_slots("".join(rng.choices("0scccc", k=size))))
    elif kind is Branch:
        branching = rng.randint(2, 3)
        vector = from_slots("".join(rng.choices("0scccc", k=size * branching)))
        command = Branch(seed, max(1, level + rng.choice([1, 1, 1, 0, -1, 2])), branching, vector)
    else:
        length = size if kind is QueryD else rng.randint(0, size)
        command = kind(seed, size, Bits(bin="".join(rng.choices("0111", k=length))))
    frame = encode(command)
    return (frame[:-1] if rng.random() < 0.05 else frame), getattr(command, "level", level)


class Fates:
    """A channel that settles who loses each frame and reply beforehand, so all can know it."""

    def __init__(self, tags, loss):
        self.tags, self.loss, self.rng = tags, loss, np.random.default_rng(tags)

    def send(self, frame):
        self.bits = len(frame)
        self.hears, self.is_heard = self.rng.random((2, self.tags)) >= self.loss

    def hearing(self, places, frame_bits):
        assert frame_bits == self.bits
        return self.hears[places]

    def audible(self, places):
        return self.is_heard[places]


def assert_alike(in_range, frames, loss):
    tags, fates = [Tag(tag_id, compact=True) for tag_id in in_range], Fates(len(in_range), loss)
    population = Population(IdBatch.of(in_range), fates if loss else None)
    for frame in frames:
        fates.send(frame)
        replies = {at: tags[at].hear(frame) for at in np.flatnonzero(fates.hears)}
        heard = [reply for at, reply in replies.items() if fates.is_heard[at]]
        assert population.hear(frame) == superpose(heard)
        assert population.awake == sum(tag.state in (State.READY, State.SPLITTING) for tag in tags)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(ids, max_size=12), st.integers(0, 2**32), losses)
def test_any_frames_are_answered_as_by_single_tags(in_range, seed, loss):
    rng, level, frames = random.Random(seed), 0, []
    for _ in range(25):
        frame, level = random_frame(rng, level)
        frames.append(frame)
    assert_alike(in_range, frames, loss)


def random_compact_frame(rng, in_range):
    """A sieve or call whose range often ends on a tag's address, or next to it."""
    ends = [0, 65535, *(tag_address(tag_id) + by for tag_id in in_range for by in (-1, 0, 1))]
    first, last = sorted(rng.choice(ends) % 65536 for _ in range(2))
    seed, size = rng.randrange(65536), rng.choice([1, 2, 40, 150, 65535])
    if rng.random() < 0.5:
        bits = rng.choice([1, 1, 2, 3, 15])
        words = [rng.getrandbits(bits) for _ in range(rng.choice([0, 1, 63, 64, 65, 250]))]
        return encode(Sieve(seed, size, first, last, bits, pack_words(words, bits)))
    bits = rng.choice([0, 1, 6, 15])
    pilots = [rng.randrange(4 << bits) for _ in range(rng.randint(1, 9))]
    return encode(Call(seed, size, first, last, bits, len(pilots), pack_pilots(pilots, bits)))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(ids, max_size=8), st.integers(0, 2**32), losses)
def test_sieves_and_calls_among_other_frames_are_answered_as_by_single_tags(in_range, seed, loss):
    rng = random.Random(seed)
    frames = [
        random_compact_frame(rng, in_range) if rng.random() < 0.7 else random_frame(rng, 0)[0]
        for _ in range(15)
    ]
    assert_alike(in_range, frames, loss)


@pytest.mark.parametrize(("policy", "loss"), [("assured", 0), ("assured", 0.1), ("compact", 0.1)])
def test_whole_rounds_are_answered_as_by_single_tags(policy, loss):
    rng = random.Random(1)
    everyone = [rng.randbytes(12) for _ in range(400)]
    only = simulate(everyone[:150], field=everyone[50:], alpha=0.5, policy=policy, confirm=1).round
    assert_alike(everyone[50:], [frame for frame, _ in only.exchanges], loss)
