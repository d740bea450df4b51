"""The reference reader. It builds vectors and gives verdicts; its policy picks the numbers."""

from collections.abc import Generator, Iterable, Iterator

import numpy as np
from bitstring import Bits
from numpy.typing import NDArray

from etmti_spec.limits import MAY_STOP_LEVEL
from etmti_spec.rounds import Verdict
from etmti_spec.wire.messages import Branch, Command, Root
from etmti_spec.wire.replies import Garbled, Reception, Symbols
from reference_impl.known_ids import KnownIds
from reference_impl.policies import DEFAULT_POLICY, find_policy
from reference_impl.policies.base import Outcome, Policy
from reference_impl.reader_base import ReaderBase

_PRESENT, _MISSING, _UNRESOLVED = map(ord, Verdict)
_BY_SYMBOL = bytes.maketrans(b"01x", bytes([_MISSING, _PRESENT, _PRESENT]))


class Reader(ReaderBase):
    """Runs rounds on one list of known IDs.

    Call `start`, then `hear` after every frame until it returns the verdicts. `estimate` is the
    number of unknown tags that the policy saw, once Phase I is over.
    """

    def __init__(self, known: Iterable[bytes], policy: str | Policy = DEFAULT_POLICY) -> None:
        super().__init__()
        listed = KnownIds.of(known)
        self.known, self._ids = listed.ids, listed.batch
        self.policy = find_policy(policy)

    def _run(self, alpha: float, seeds: Iterator[int]) -> Generator[Command, Reception, str]:
        self.estimate = yield from self._phase_one(alpha, seeds)
        return (yield from self._phase_two(seeds))

    def _phase_one(
        self, alpha: float, seeds: Iterator[int]
    ) -> Generator[Command, Reception, float]:
        plan = self.policy.phase_one(len(self.known), alpha)
        query = next(plan)
        while True:
            seed = next(seeds)
            occupied = np.zeros(query.frame_size, np.bool_)
            occupied[self._ids.slots(seed, query.frame_size)] = True
            vector = _to_bits(occupied[: query.length])
            reception = yield query.command(seed, query.frame_size, vector)
            zeros = vector.count(0)
            marked = reception.marked if isinstance(reception, Symbols) else 0
            try:
                query = plan.send(Outcome(zeros, zeros if reception == Garbled() else marked))
            except StopIteration as end:
                return float(end.value)

    def _phase_two(self, seeds: Iterator[int]) -> Generator[Command, Reception, str]:
        verdicts = np.full(len(self.known), _UNRESOLVED, np.uint8)
        # The tags still colliding: their IDs, their places in the list and their groups.
        # The root is one group of f slots.
        ids, places = self._ids, np.arange(len(self.known))
        group, groups = np.zeros_like(places), 1
        for level in range(MAY_STOP_LEVEL + 1):
            seed = next(seeds)
            if level == 0:
                width = self.policy.root_size(len(self.known))
            else:
                width = self.policy.branching(level, groups)
            slot = group * width + ids.slots(seed, width)
            load = np.bincount(slot, minlength=groups * width)
            collision = load > 1
            singletons, collisions = (load == 1).nonzero()[0], collision.nonzero()[0]
            vector = _segments(load, collision)
            if level == 0:
                reception = yield Root(seed, width, vector)
            else:
                reception = yield Branch(seed, level, width, vector)

            # A slot of one tag is the only kind that is read back.
            tag_at = np.empty_like(load)
            tag_at[slot] = places
            verdicts[tag_at[singletons]] = _verdicts(reception)

            groups = len(collisions)
            if groups == 0:
                break
            group_at = np.empty_like(load)
            group_at[collisions] = np.arange(groups)
            colliding = collision[slot].nonzero()[0]
            ids, places, group = ids.take(colliding), places[colliding], group_at[slot[colliding]]
        return verdicts.tobytes().decode()


def _verdicts(reception: Reception) -> NDArray[np.uint8] | int:
    """The verdict for each position of the window, or one for them all."""
    if isinstance(reception, Symbols):
        return np.frombuffer(reception.symbols.encode().translate(_BY_SYMBOL), np.uint8)
    return _UNRESOLVED if isinstance(reception, Garbled) else _MISSING


def _segments(load: NDArray[np.intp], collision: NDArray[np.bool_]) -> Bits:
    """BV for slots that hold `load` tags each."""
    occupied = (load > 0).nonzero()[0]
    # Each slot that is not empty has a second bit, and so moves the later ones on.
    starts = occupied + np.arange(len(occupied))
    flags = np.zeros(len(load) + len(occupied), np.bool_)
    flags[starts], flags[1:][starts] = True, collision[occupied]
    return _to_bits(flags)


def _to_bits(flags: NDArray[np.bool_]) -> Bits:
    return Bits.from_bytes(np.packbits(flags).tobytes(), length=len(flags))
