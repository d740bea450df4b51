"""A compact reader built from parts that can be swapped, after the site's simple plan.

With the default parts it conforms. It writes frames without the codec's checks, to be able to
write invalid ones.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from bitstring import Bits
from mmh3 import mmh3_32_uintdigest as murmur

from conformance.audit.reader_parts import PartsReader, ReaderParts
from conformance.audit.tag_parts import same
from etmti_spec.limits import MAX_FRAME_SIZE, max_compact_frames
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.messages import WIDTHS, Call, Open, Sieve
from etmti_spec.wire.replies import Garbled, Reception, Symbols
from reference_impl.adapter import ReaderAdapter

Range = tuple[int, int]
# More tags than this, which only chosen IDs put in one part, get no sieve and no search.
_CROWDED = 12_000


@dataclass(frozen=True)
class Draft:
    """A frame about to be sent. `fields` are those between its seed and its vector."""

    code: int
    seed: int
    fields: tuple[int, ...]
    vector: str


Frames = Generator[Draft, Reception, None]


def _unheeded(drafts: Iterator[Draft]) -> Frames:
    """Frames whose receptions do not matter."""
    for draft in drafts:
        _ = yield draft


def sieving(reader: CompactPartsReader, span: Range) -> Iterator[Draft]:
    return reader.sieve(span)


@dataclass(frozen=True)
class CompactParts:
    capabilities: tuple[str, ...] = ("long-ids", "compact")
    store: Callable[[list[bytes]], list[bytes]] = same
    hash: Callable[[bytes, int], int] = murmur
    address: Callable[[bytes], int] = lambda tag_id: murmur(tag_id, 0xFFFFFFFF) >> 16
    seeds: Callable[[int], Iterator[int]] = lambda first: (n & 0xFFFF for n in count(first))
    opening: Callable[[CompactPartsReader], Iterator[Draft]] = lambda reader: reader.query(
        Open.code
    )
    part_size: int = 4_000
    # The range that is sent for a part, and whether the reader takes an address to be in a range.
    span: Callable[[int, int], Range] = lambda first, last: (first, last)
    includes_last: bool = True
    positions: Callable[[int], int] = lambda tags: tags + max(32, -(-tags // 4))
    tries: int = 2_000
    position_index: Callable[[int], int] = lambda pilot: 1 + pilot % 32_768
    first_pilot: int = 0
    # Which tags the words and pilots are made for: (live, settled).
    plans_for: Callable[[bool, bool], bool] = lambda live, settled: live
    # What is sent after a call with a large doubt.
    thin_out: Callable[[CompactPartsReader, Range], Iterator[Draft]] = sieving
    mask: Callable[[int, int], int] = lambda first, second: first << 32 | second
    checks_equations: bool = True
    guesses_twins: bool = False
    missing_in_vectors: bool = True
    hears: Callable[[Reception], Reception] = same
    marks: str = "1x"
    spare_marks: str = "1x"
    is_own: Callable[[int], bool] = lambda load: load == 1
    shared_survive: bool = False
    silence_ends_all: bool = False
    # The spare positions, from the window's length, the positions taken and those found empty.
    spare: Callable[[int, set[int], set[int]], set[int]] = lambda window, taken, emptied: (
        set(range(window)) - taken
    )
    doubt: Callable[[int, int], float] = lambda marked, spare: (marked + 1) / (spare + 1)
    multiply: Callable[[float, float], float] = lambda product, doubt: product * doubt
    after_garbled: Callable[[float], float] = same
    limit: Callable[[float], float] = lambda alpha: 1 - alpha
    freezes_verdicts: bool = False
    least_calls: int = 1
    twin_calls: int = 4
    most_garbled: int = 4
    shares_garbled: bool = False
    patience: int = 60
    patience_among_parts: int = 120
    frame_limit: Callable[[int], int] = max_compact_frames
    keeps_products: bool = False
    keeps_missing: bool = False
    draft: Callable[[Draft], Draft] = same
    # Changes an answer of the adapter: (request, answer, the answer before).
    say: Callable[[str, str, str], str] = lambda request, answer, before: answer


class CompactPartsReader:
    def __init__(self, parts: CompactParts, known: list[bytes]) -> None:
        self.parts, self.known = parts, known
        self._tree = PartsReader(ReaderParts(), known)
        self._round: Frames | None = None
        self._live: list[bool] = []
        self._products: list[float] = []

    def start(self, alpha: float, seed: int) -> Bits:
        self._round = None
        return self._tree.start(alpha, seed)

    def start_compact(self, alpha: float, seed: int) -> Bits:
        parts, self.known = self.parts, self.parts.store(self.known)
        if not (parts.keeps_missing and self._live):
            self._live = [True] * len(self.known)
        if not (parts.keeps_products and self._products):
            self._products = [1.0] * len(self.known)
        self._limit, self._seeds, self._frames = parts.limit(alpha), parts.seeds(seed), 0
        self._round = self._run()
        return self._send(next(self._round))

    def hear(self, reception: Reception) -> Bits | str:
        if self._round is None:
            return self._tree.hear(reception)
        try:
            draft = self._round.send(reception)
            if self._frames < self.parts.frame_limit(len(self.known)):
                return self._send(draft)
        except StopIteration:
            pass
        letters = ["up"[self._settled(tag)] if live else "m" for tag, live in enumerate(self._live)]
        return "".join(letters)

    def query(self, code: int, size: int = 1, length: int = 0) -> Iterator[Draft]:
        """An open, a probe or a QueryD."""
        parts, seed = self.parts, next(self._seeds)
        tags = [
            tag for tag in range(len(self.known)) if self._live[tag] or parts.missing_in_vectors
        ]
        occupied = {self._hash(tag, seed, 0) % size for tag in tags} if length else set()
        yield Draft(code, seed, (size,), "".join(["01"[at in occupied] for at in range(length)]))

    def sieve(self, span: Range, word_bits: int = 4) -> Iterator[Draft]:
        tags = list(filter(self._planned, self._within(span)))
        if self.parts.guesses_twins:
            tags = list({(self._hash(t, 0, 0), self._hash(t, 0, 3)): t for t in tags}.values())
        size = math.ceil(1.02 * len(tags)) + 4
        for _ in range(8 * (len(tags) < _CROWDED)):
            seed, starts = next(self._seeds), max(1, size - 32)
            if (words := self._solve(tags, seed, starts, word_bits, size)) is not None:
                vector = "".join([format(word, f"0{word_bits}b") for word in words])
                yield Draft(Sieve.code, seed, (starts, *span, word_bits), vector)
                return
            size += size // 100 + 1

    def _send(self, draft: Draft) -> Bits:
        draft, self._frames = self.parts.draft(draft), self._frames + 1
        widths = WIDTHS[min(draft.code, Call.code)].values()
        values = zip((draft.seed, *draft.fields), widths, strict=False)
        header = "".join([format(value % (1 << width), f"0{width}b") for value, width in values])
        body = Bits(bin=f"{draft.code:04b}{header}{draft.vector}")
        return body + Bits(bin=f"{crc16(body):016b}")

    def _run(self) -> Frames:
        yield from _unheeded(self.parts.opening(self))
        addresses, start, self._garbled = self._by_address[0], 0, 0
        while start < len(addresses):
            last = addresses[min(start + self.parts.part_size, len(addresses)) - 1]
            self._garbled *= self.parts.shares_garbled
            yield from self._resolve(self.parts.span(addresses[start], last))
            start = bisect_right(addresses, last)

    def _resolve(self, span: Range) -> Frames:
        parts, tags = self.parts, self._within(span)
        prints = {tag: (self._hash(tag, 0, 0), self._hash(tag, 1, 1)) for tag in tags}
        families = Counter(prints.values())
        # The first part must leave frames for the others.
        patience = (
            parts.patience
            if len(tags) == len(self.known)
            else min(parts.patience, parts.patience_among_parts)
        )
        for calls in range(1, patience + 1):
            doubt = yield from self._call(span, tags, prints)
            short = [tag for tag in tags if self._live[tag] and not self._settled(tag)]
            if calls >= parts.twin_calls:
                short = [tag for tag in short if families[prints[tag]] == 1]
            if self._garbled >= parts.most_garbled and calls >= min(4, parts.most_garbled):
                return
            if not short and calls >= parts.least_calls:
                return
            if doubt > 1 / 8 and short:
                yield from _unheeded(parts.thin_out(self, span))

    def _call(
        self, span: Range, tags: Sequence[int], prints: dict[int, tuple[int, int]]
    ) -> Generator[Draft, Reception, float]:
        parts, seed = self.parts, next(self._seeds)
        distinct = list({prints[tag]: tag for tag in tags if self._planned(tag)}.values())
        window = min(parts.positions(len(distinct)), MAX_FRAME_SIZE)
        pilots = self._search(distinct, seed, window)
        width = min(range(16), key=lambda k: sum([(pilot >> k) + k for pilot in pilots]))
        codes = ["1" * (p >> width) + format(p % (1 << width), f"0{width + 1}b") for p in pilots]
        heard = yield Draft(Call.code, seed, (window, *span, width, len(pilots)), "".join(codes))

        live = [tag for tag in tags if self._live[tag]]
        if isinstance(heard := parts.hears(heard), Garbled):
            self._garbled += 1
            for tag in live:
                self._products[tag] = parts.after_garbled(self._products[tag])
            return 0
        if parts.silence_ends_all and not isinstance(heard, Symbols):
            self._live = [False] * len(self._live)
        symbols = heard.symbols if isinstance(heard, Symbols) else "0" * window
        pilot_of = [pilots[self._hash(tag, seed, 0) % len(pilots)] for tag in live]
        places = [self._position(t, seed, p, window) for t, p in zip(live, pilot_of, strict=True)]
        loads = Counter(places)
        emptied = {place for place in loads if symbols[place] not in parts.marks}
        spare = parts.spare(window, set(loads), emptied)
        doubt = parts.doubt(sum([symbols[at] in parts.spare_marks for at in spare]), len(spare))
        for tag, place in zip(live, places, strict=True):
            if parts.freezes_verdicts and self._settled(tag):
                continue
            if place in emptied and not (parts.shared_survive and loads[place] > 1):
                self._live[tag] = False
            elif parts.is_own(loads[place]):
                self._products[tag] = parts.multiply(self._products[tag], doubt)
        return doubt

    def _search(self, tags: Sequence[int], seed: int, window: int) -> list[int]:
        if len(tags) > _CROWDED:
            return [0]
        buckets: list[list[int]] = [[] for _ in range(len(tags) // 2 + 1)]
        for tag in tags:
            buckets[self._hash(tag, seed, 0) % len(buckets)].append(tag)
        first = self.parts.first_pilot
        pilots, taken = [first] * len(buckets), set[int]()
        for number in sorted(range(len(buckets)), key=lambda number: -len(buckets[number])):
            for pilots[number] in range(first, first + self.parts.tries):
                places = {self._position(t, seed, pilots[number], window) for t in buckets[number]}
                if len(places) == len(buckets[number]) and taken.isdisjoint(places):
                    break
            taken |= places
        return pilots

    def _solve(
        self, tags: Sequence[int], seed: int, starts: int, word_bits: int, size: int
    ) -> list[int] | None:
        rows: dict[int, tuple[int, int]] = {}
        for tag in tags:
            start, wanted = self._hash(tag, seed, 0) % starts, self._hash(tag, seed, 3)
            mask = self.parts.mask(self._hash(tag, seed, 1), self._hash(tag, seed, 2))
            row, wanted = int(f"{mask:064b}"[: size - start][::-1], 2), wanted % (1 << word_bits)
            while row:
                shift = (row & -row).bit_length() - 1
                row, start = row >> shift, start + shift
                if start not in rows:
                    rows[start] = row, wanted
                    break
                row, wanted = row ^ rows[start][0], wanted ^ rows[start][1]
            if not row and wanted and self.parts.checks_equations:
                return None
        # Each plane holds one bit of the 64 words from the current one on.
        words, planes = [0] * size, [0] * word_bits
        for start in reversed(range(size)):
            row, wanted = rows.get(start, (0, 0))
            for bit in range(word_bits):
                plane = planes[bit] << 1 & (1 << 64) - 1
                value = ((plane & row).bit_count() ^ wanted >> bit) & 1
                planes[bit] = plane | value
                words[start] |= value << bit
        return words

    @cached_property
    def _by_address(self) -> tuple[list[int], list[int]]:
        addresses = list(map(self.parts.address, self.known))
        return sorted(addresses), sorted(range(len(addresses)), key=addresses.__getitem__)

    def _within(self, span: Range) -> list[int]:
        addresses, tags = self._by_address
        end = bisect_right if self.parts.includes_last or span[0] == span[1] else bisect_left
        return tags[bisect_left(addresses, span[0]) : end(addresses, span[1])]

    def _planned(self, tag: int) -> bool:
        return self.parts.plans_for(self._live[tag], self._settled(tag))

    def _settled(self, tag: int) -> bool:
        return self._products[tag] <= self._limit

    def _hash(self, tag: int, seed: int, index: int) -> int:
        return self.parts.hash(self.known[tag], index << 16 | seed)

    def _position(self, tag: int, seed: int, pilot: int, window: int) -> int:
        return self._hash(tag, seed, self.parts.position_index(pilot)) % window


class CompactPartsAdapter(ReaderAdapter):
    def __init__(self, parts: CompactParts) -> None:
        super().__init__(
            lambda known: CompactPartsReader(parts, known), "specimen", parts.capabilities
        )
        self._change, self._before = parts.say, ""

    def answer(self, request: str) -> str:
        answer = super().answer(request)
        changed, self._before = self._change(request, answer, self._before), answer
        return changed
