"""A reader built from parts that can be swapped, so that no fault lives in the reference code.

With the default parts it conforms and claims no policy. It writes frames without the codec's
checks, to be able to write invalid ones.
"""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import count, repeat

from bitstring import Bits
from mmh3 import mmh3_32_uintdigest

from conformance.audit.tag_parts import same
from conformance.tags.frames import frame
from etmti_spec.wire.messages import Branch, Open, QueryD, Root
from etmti_spec.wire.replies import Garbled, Reception, Symbols
from reference_impl.adapter import ReaderAdapter
from reference_impl.policies.base import Outcome, PhaseOne, Query

Plan = Callable[[int, float], PhaseOne]


def blind_frames(alpha: float) -> int:
    """The QueryD frames of K slots that hold the rate near (1 − α)/2 when U = K."""
    return math.ceil(math.log(1 - alpha) / math.log(1 - 1 / math.e))


def blind(known: int, alpha: float) -> PhaseOne:
    """Estimates nothing, and deactivates for the worst case that every reader must bear."""
    yield Query(Open, known, min(known, 8))
    for _ in range(blind_frames(alpha)):
        yield Query(QueryD, known, known)
    return 0


@dataclass(frozen=True)
class Draft:
    """A frame about to be sent. In a branch, `size` holds both the level and B."""

    code: int
    seed: int
    size: int
    vector: str


@dataclass(frozen=True)
class ReaderParts:
    capabilities: tuple[str, ...] = ("long-ids",)
    store: Callable[[list[bytes]], list[bytes]] = same
    hash: Callable[[bytes, int], int] = mmh3_32_uintdigest
    remainder: Callable[[int, int], int] = operator.mod
    seeds: Callable[[int], Iterator[int]] = lambda first: (n & 0xFFFF for n in count(first))
    phase_one: Plan = blind
    marks: Callable[[Reception, int], int] = lambda heard, zeros: (
        heard.marked if isinstance(heard, Symbols) else zeros * isinstance(heard, Garbled)
    )
    root_size: Callable[[int], int] = same
    branching: Callable[[int, int], int] = lambda level, groups: 3
    last_level: int = 64
    load: Callable[[int], int] = same
    group: Callable[[int], int] = same
    position: Callable[[int, int], int] = lambda rank, window: rank
    # The verdict for a mark of `1`, `x` and `0`, for silence, and for a garbled reception.
    verdicts: str = "ppmmu"
    still_colliding: str = "u"
    listens_at: Callable[[int], bool] = lambda level: True
    goes_on: Callable[[Reception, int], bool] = lambda heard, groups: groups > 0
    draft: Callable[[Draft], Draft] = same
    transmit: Callable[[Bits], Bits] = same
    remembers_verdicts: bool = False
    keeps_alpha: bool = False
    counts_queryd_as_levels: bool = False


class PartsReader:
    def __init__(self, parts: ReaderParts, known: list[bytes]) -> None:
        self.parts, self.known = parts, parts.store(known)
        self._verdicts: list[str] = []
        self._alpha = 0.0

    def start(self, alpha: float, seed: int) -> Bits:
        self._alpha = self._alpha if self.parts.keeps_alpha and self._alpha else alpha
        self._round = self._run(self._alpha, self.parts.seeds(seed))
        return self._send(next(self._round))

    def hear(self, reception: Reception) -> Bits | str:
        try:
            return self._send(self._round.send(reception))
        except StopIteration:
            return "".join(self._verdicts)

    def _send(self, draft: Draft) -> Bits:
        draft = self.parts.draft(draft)
        return self.parts.transmit(frame(draft.code, draft.seed, draft.size, draft.vector))

    def _slots(self, ids: Iterable[bytes], seed: int, modulus: int) -> Iterator[int]:
        return map(self.parts.remainder, map(self.parts.hash, ids, repeat(seed)), repeat(modulus))

    def _run(self, alpha: float, seeds: Iterator[int]) -> Generator[Draft, Reception, None]:
        parts = self.parts
        plan = parts.phase_one(len(self.known), alpha)
        last_level = parts.last_level
        query: Query | None = next(plan)
        while query:
            seed = next(seeds)
            occupied = set(self._slots(self.known, seed, query.frame_size))
            vector = "".join(["01"[slot in occupied] for slot in range(query.length)])
            heard = yield Draft(query.command.code, seed, query.frame_size, vector)
            zeros = vector.count("0")
            last_level -= parts.counts_queryd_as_levels and query.command is QueryD
            try:
                query = plan.send(Outcome(zeros, parts.marks(heard, zeros)))
            except StopIteration:
                query = None
        yield from self._split(seeds, last_level)

    def _split(self, seeds: Iterator[int], last_level: int) -> Generator[Draft, Reception, None]:
        parts, known = self.parts, self.known
        before = self._verdicts if parts.remembers_verdicts else []
        self._verdicts = verdicts = [parts.still_colliding] * len(known)
        group_of, groups = dict.fromkeys(range(len(known)), 0), 1
        for level in range(last_level + 1):
            seed = next(seeds)
            width = parts.branching(level, groups) if level else parts.root_size(len(known))
            slots = self._slots(map(known.__getitem__, group_of), seed, width or 1)
            slot_of = {
                tag: group_of[tag] * width + slot for tag, slot in zip(group_of, slots, strict=True)
            }
            segments = ["0"] * max(1, groups * width) if groups else []
            for slot, load in Counter(slot_of.values()).items():
                segments[slot] = ("0", "10", "11")[min(2, parts.load(load))]
            code, size = (Branch.code, (level & 0xFF) << 8 | width) if level else (Root.code, width)
            heard = yield Draft(code, seed, size, "".join(segments))

            ranks, collisions = (_ranks(segments, wanted) for wanted in ("10", "11"))
            for tag, slot in slot_of.items():
                if slot in ranks and parts.listens_at(level):
                    verdicts[tag] = self._verdict(heard, parts.position(ranks[slot], len(ranks)))
            group_of = {
                tag: parts.group(collisions[slot])
                for tag, slot in slot_of.items()
                if slot in collisions
            }
            if not parts.goes_on(heard, groups := len(collisions)):
                break
        for tag, verdict in enumerate(before):
            verdicts[tag] = "p" if verdict == "p" else verdicts[tag]

    def _verdict(self, heard: Reception, position: int) -> str:
        if isinstance(heard, Symbols):
            return self.parts.verdicts["1x0".index(heard.symbols[position])]
        return self.parts.verdicts[4 if isinstance(heard, Garbled) else 3]


def _ranks(segments: list[str], wanted: str) -> dict[int, int]:
    return dict(zip([slot for slot, held in enumerate(segments) if held == wanted], count()))


def reader_adapter(parts: ReaderParts) -> ReaderAdapter:
    return ReaderAdapter(lambda known: PartsReader(parts, known), "specimen", parts.capabilities)
