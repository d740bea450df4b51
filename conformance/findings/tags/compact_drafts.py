"""A sieve or a call, valid or not, as parts that can be changed while the tag keeps its fate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from bitstring import Bits

from conformance.findings.tags.drafts import MOST_BITS, frame_request
from conformance.findings.witness import Dial, Row
from conformance.tags.frames import body_of
from etmti_spec.ids import indexed_hash, sieve_mask, tag_address, tag_hash
from etmti_spec.limits import ADDRESSES, MASK_BITS, SEEDS
from etmti_spec.wire.bits import gather, spread
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.formats import COMPACT_FRAMES
from etmti_spec.wire.messages import FIXED_BITS, Call, Sieve
from etmti_spec.wire.packing import pack_pilots, pack_words, unpack_pilots, unpack_words

TOP = ADDRESSES - 1
WIDEST = 15


@dataclass(frozen=True)
class CompactDraft:
    """`size` is f or m, `width` r or k, and `items` the words or pilots.

    A call claims `misfit` more buckets than it has pilots. `stray` digits follow the items.
    """

    tag_id: bytes
    code: int
    seed: int = 0
    size: int = 1
    width: int = 0
    items: tuple[int, ...] = ()
    first: int = 0
    last: int = TOP
    misfit: int = 0
    stray: str = ""
    crc_error: int = 0

    @classmethod
    def of(cls, bits: Bits, tag_id: bytes) -> CompactDraft | None:
        """None for any other command, and for a frame too short to have all its fields."""
        code = bits[:4].u if len(bits) >= 4 else 0
        if code not in COMPACT_FRAMES or len(bits) < FIXED_BITS[code]:
            return None
        fields = COMPACT_FRAMES[code].parse(spread(bits))
        if code == Call.code:
            size, width = fields.positions, fields.pilot_bits
            items = tuple(unpack_pilots(fields.vector, width))
        else:
            size, width = fields.frame_size, fields.word_bits
            items = tuple(unpack_words(fields.vector, width)) if width else ()
        draft = cls(tag_id, code, fields.seed, size, width, items, fields.first, fields.last)
        return replace(
            draft,
            misfit=fields.buckets - len(items) if code == Call.code else 0,
            stray=fields.vector.bin[draft._item_bits :],
            crc_error=fields.crc ^ crc16(body_of(bits)),
        )

    @cached_property
    def request(self) -> str:
        fields = {"code": self.code, "seed": self.seed, "first": self.first, "last": self.last}
        if self.is_call:
            vector = pack_pilots(self.items, self.width)
            fields |= {"positions": self.size, "pilot_bits": self.width, "buckets": self.buckets}
        else:
            vector = pack_words(self.items, self.width) if self.width else Bits()
            fields |= {"frame_size": self.size, "word_bits": self.width}
        layout = COMPACT_FRAMES[self.code]
        bits = gather(layout.build({**fields, "vector": vector + Bits(bin=self.stray)}))
        return frame_request(bits ^ Bits(u=self.crc_error, length=len(bits)))

    @property
    def fits(self) -> bool:
        """Whether the fields and a line can hold it."""
        bits = FIXED_BITS[self.code] + self._item_bits + len(self.stray)
        return bits <= MOST_BITS and (not self.is_call or 0 <= self.buckets <= TOP)

    @property
    def is_call(self) -> bool:
        return self.code == Call.code

    @property
    def buckets(self) -> int:
        return len(self.items) + self.misfit

    @property
    def slot(self) -> int:
        """The tag's bucket, or its first word."""
        return tag_hash(self.tag_id, self.seed) % max(
            self.buckets if self.is_call else self.size, 1
        )

    @property
    def pilot(self) -> int:
        return sum(self.items[self.slot : self.slot + 1])

    @property
    def fingerprint(self) -> int:
        return indexed_hash(self.tag_id, self.seed, 3) % (1 << self.width)

    @property
    def picked(self) -> list[int]:
        """The words that the tag's mask picks."""
        mask, band = sieve_mask(self.tag_id, self.seed), range(self.slot, len(self.items))
        return [at for i, at in enumerate(band[:MASK_BITS], 1) if mask >> MASK_BITS - i & 1]

    @property
    def shortfall(self) -> int:
        """The XOR of the tag's sum and its fingerprint. It passes if that is 0."""
        total = self.fingerprint
        for at in self.picked:
            total ^= self.items[at]
        return total

    def holding(self, at: int, item: int) -> CompactDraft:
        items = self.items
        return (
            replace(self, items=(*items[:at], item, *items[at + 1 :])) if at < len(items) else self
        )

    def falling_short_by(self, shortfall: int) -> CompactDraft:
        """As far as a word that the tag picks can bring that about."""
        if not (picked := self.picked):
            return self
        return self.holding(picked[-1], self.items[picked[-1]] ^ self.shortfall ^ shortfall)

    def changed(self, **fields: object) -> CompactDraft:
        """With the tag's pilot as it was, or with its passing or failing as it was."""
        new = replace(self, **fields)  # type: ignore[arg-type]
        if self.is_call:
            return new if new.slot == self.slot else new.holding(new.slot, self.pilot)
        new = replace(new, items=tuple([word % (1 << new.width) for word in new.items]))
        if bool(new.shortfall) == bool(self.shortfall):
            return new
        return new.falling_short_by(min(self.shortfall, 1))

    def for_tag(self, tag_id: bytes) -> CompactDraft:
        shift = tag_address(tag_id) - tag_address(self.tag_id)
        first, last = (
            end if end in (0, TOP) else min(max(end + shift, 0), TOP)
            for end in (self.first, self.last)
        )
        return self.changed(tag_id=tag_id, first=first, last=last)

    def with_items(self, count: int) -> CompactDraft:
        items = (self.items or (0,)) * (count // (len(self.items) or 1) + 1)
        return self.changed(items=items[:count])

    def simpler(self) -> Iterator[CompactDraft]:
        yield replace(self, first=0, last=TOP).with_items(int(self.is_call))
        yield replace(self, first=0, last=TOP)
        if self.is_call:
            yield replace(self, items=(0,), width=0)
            yield replace(self, items=(self.pilot,))
            yield replace(self, items=(0,) * len(self.items)).holding(self.slot, self.pilot)
        else:
            yield self.changed(size=min(self.size, 1), items=self.items[self.slot :][:MASK_BITS])
            yield self.changed(items=self.items[: self.slot + MASK_BITS])
            yield self.changed(items=(0,) * len(self.items))
        yield from (replace(self, first=0), replace(self, last=TOP), self.changed(seed=0))
        yield replace(self, crc_error=min(self.crc_error, 1))

    def rows(self) -> dict[str, Row[CompactDraft]]:
        items = self.items

        def zeroed(start: int, stop: int) -> CompactDraft:
            return self.changed(items=items[:start] + (0,) * (stop - start) + items[stop:])

        return {"items": Row(len(items), zeroed)}

    def dials(self) -> dict[str, Dial[CompactDraft]]:
        least = int(self.is_call)
        dials = {
            "seed": Dial(self.seed, 0, SEEDS - 1, lambda n: self.changed(seed=n)),
            "items": Dial(len(self.items), least, TOP, self.with_items),
            # A wrong sum or position would be right by luck in too few bits.
            "size": Dial(
                self.size, min(self.size, 61 if least else 1), TOP, lambda n: self.changed(size=n)
            ),
            "width": Dial(self.width, 1 - least, WIDEST, lambda n: self.changed(width=n), False),
        }
        if self.is_call:
            most = max(1 << 17, 2 * self.pilot)
            dials["pilot"] = Dial(self.pilot, 0, most, lambda n: self.holding(self.slot, n))
        if self.first <= self.last:
            dials["first"] = Dial(self.first, 0, self.last, lambda n: replace(self, first=n), False)
            dials["last"] = Dial(self.last, self.first, TOP, lambda n: replace(self, last=n), False)
        return dials

    def variants(self) -> Iterator[CompactDraft]:
        own = tag_address(self.tag_id)
        for first, last in (
            (0, TOP),
            (own, own),
            (own, TOP),
            (0, own),
            (own + 1, TOP),
            (0, own - 1),
        ):
            if first <= last:
                yield replace(self, first=first, last=last)
        if self.width and not self.is_call:
            yield self.falling_short_by(0 if self.shortfall else 1)
        yield replace(self, crc_error=0, stray="", misfit=0)

    @property
    def _item_bits(self) -> int:
        ones = sum([pilot >> self.width for pilot in self.items]) if self.is_call else 0
        return ones + len(self.items) * (self.width + self.is_call)


def plain_call(tag_id: bytes, first: int = 0, last: int = TOP) -> CompactDraft:
    """No hash but the address plays a part in its reply."""
    return CompactDraft(tag_id, Call.code, items=(0,), first=first, last=last)


def plain_sieve(tag_id: bytes, seed: int) -> CompactDraft:
    """A whole band of 0s for the tag, in the narrowest words from 8 bits up that it fails."""
    sieves = (
        CompactDraft(tag_id, Sieve.code, seed, width=width, items=(0,) * MASK_BITS)
        for width in range(8, WIDEST + 1)
    )
    return next(sieve for sieve in sieves if sieve.fingerprint or sieve.width == WIDEST)
