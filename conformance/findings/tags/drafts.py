"""A frame, valid or not, as parts that can be changed while the tag keeps its place in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from bitstring import Bits

from conformance.findings.witness import Dial, Row
from conformance.tags.frames import body_of, branch, frame
from etmti_spec.ids import tag_hash
from etmti_spec.limits import MAX_LEVEL, MAX_LINE_BYTES, MIN_FRAME_BITS, SEEDS
from etmti_spec.wire.bits import format_bits, spread
from etmti_spec.wire.crc import crc16
from etmti_spec.wire.formats import BRANCH, RESERVED
from etmti_spec.wire.messages import Branch, Open, Probe, QueryD, Root
from etmti_spec.wire.segments import to_slots

CODES = (Open.code, Probe.code, QueryD.code, Root.code, Branch.code)
_MOST_SLOTS = 65_535
_MOST_B = 255
MOST_BITS = 4 * (MAX_LINE_BYTES - len("frame 262144:\r\n")) // 8 * 8


def frame_request(bits: Bits) -> str:
    return f"frame {format_bits(bits)}"


@dataclass(frozen=True)
class Draft:
    """`size` is f or B. `symbols` has a character for each bit, or for each segment of a BV.

    The tag's own is number `slot`, if the vector reaches so far. `stray` is a lone 1 after a BV.
    """

    code: int
    seed: int
    size: int
    symbols: str
    slot: int = 0
    level: int = 0
    stray: str = ""
    crc_error: int = 0

    @classmethod
    def of(cls, bits: Bits, tag_id: bytes, group: int) -> Draft | None:
        """None for a frame too short to have all its fields."""
        if len(bits) < MIN_FRAME_BITS:
            return None
        is_branch = bits[:4].u == Branch.code
        fields = (BRANCH if is_branch else RESERVED).parse(spread(bits))
        size, level = (fields.branching, fields.level) if is_branch else (fields["size"], 0)
        symbols, stray = fields.vector.bin, ""
        if fields.code in (Root.code, Branch.code):
            symbols, stray, _ = to_slots(fields.vector).partition("1")
        slot = is_branch * group * size + tag_hash(tag_id, fields.seed) % (size or 1)
        error = fields.crc ^ crc16(body_of(bits))
        return cls(fields.code, fields.seed, size, symbols, slot, level, stray, error)

    @cached_property
    def request(self) -> str:
        vector = self._digits(self.symbols) + self.stray
        if self.code == Branch.code:
            bits = branch(self.seed, self.level, self.size, vector)
        else:
            bits = frame(self.code, self.seed, self.size, vector)
        return frame_request(bits ^ Bits(u=self.crc_error, length=len(bits)))

    @property
    def fits(self) -> bool:
        """Whether the fields and a line can hold it."""
        most = _MOST_B if self.code == Branch.code else _MOST_SLOTS
        bits = MIN_FRAME_BITS + len(self._digits(self.symbols))
        return 0 <= self.size <= most and 0 <= self.level <= MAX_LEVEL and bits <= MOST_BITS

    @property
    def modulus(self) -> int:
        return self.size or 1

    @property
    def alphabet(self) -> str:
        """What a slot can hold. The first makes a tag reply, or at a QueryD fall asleep."""
        return "s0c" if self.code in (Root.code, Branch.code) else "01"

    @property
    def own(self) -> str:
        return self.symbols[self.slot : self.slot + 1]

    @property
    def before(self) -> str:
        return self.symbols[: self.slot]

    @property
    def after(self) -> str:
        return self.symbols[self.slot + 1 :]

    @property
    def digits_before(self) -> str:
        return self._digits(self.before)

    def only_at(self, start: int, stop: int) -> Draft:
        """With the symbol that makes a tag reply in these slots, and in no other."""
        length = len(self.symbols) if self.code == Branch.code else self.size
        replies, other = self.alphabet[0], self.alphabet[1]
        symbols = (other * start + replies * (stop - start)).ljust(length, other)
        return replace(self, symbols=symbols[:length])

    def around(self, before: str, after: str) -> Draft:
        """With other symbols on each side. f follows the length, so a misfit stays a misfit."""
        symbols = before + self.own + after * bool(self.own)
        slot, size = self.slot + len(before) - len(self.before), self.size
        if self.code == Branch.code:
            symbols += self._other * ((len(self.symbols) - len(symbols)) % self.modulus)
        elif size:
            size += len(symbols) - len(self.symbols)
        return replace(self, symbols=symbols, slot=slot, size=size)

    def moved_to(self, slot: int) -> Draft:
        """For a tag that lands in another slot, and is to find the same there."""
        symbols = list(self.symbols)
        if max(slot, self.slot) < len(symbols):
            symbols[slot], symbols[self.slot] = symbols[self.slot], symbols[slot]
        return replace(self, symbols="".join(symbols), slot=slot)

    def with_size(self, size: int) -> Draft:
        """With f or B changed, and the tag as near to where it was as may be."""
        if self.code != Branch.code:
            length = size if len(self.symbols) >= self.size else min(size, len(self.symbols))
            slot = min(self.slot, size - 1)
            symbols = (self.symbols[:slot] + self.symbols[self.slot :]).ljust(length, self._other)
            return replace(self, size=size, symbols=symbols[:length], slot=slot)
        if not size or not self.size:
            return replace(self, size=size)
        group, place = divmod(self.slot, self.size)
        groups = [
            self.symbols[at : at + self.size] for at in range(0, len(self.symbols), self.size)
        ]
        if place >= size and self.own:
            groups[group], place = groups[group][place - size + 1 :], size - 1
        symbols = "".join([part[:size].ljust(size, self._other) for part in groups])
        return replace(self, size=size, symbols=symbols, slot=group * size + min(place, size - 1))

    def recast(self, code: int, level: int = 1) -> Draft:
        """As a well-formed frame of this command, with the same slot and rank, and a reply due."""
        new = Draft(code, self.seed, 1, "", self.slot, crc_error=self.crc_error)
        replies, other = new.alphabet[0], new.alphabet[1]
        table = {ord(symbol): replies if symbol == self.own else other for symbol in self.alphabet}
        symbols = self.before.translate(table).ljust(self.slot, other) + replies
        symbols += self.after.translate(table)
        if code != Branch.code:
            return replace(new, size=len(symbols), symbols=symbols)
        size = self.size if 2 <= self.size <= _MOST_B else 3
        symbols += other * (-len(symbols) % size)
        return replace(new, size=size, symbols=symbols, level=level)

    def simpler(self) -> Iterator[Draft]:
        before, after = self.before, self.after
        bare = self.around("", "")
        if self.size > 2:
            yield bare.with_size(2 if self.code == Branch.code else 1)
        if self.code in (Open.code, Probe.code) and self.own:
            yield replace(self, symbols=self.own, slot=0)
            yield replace(self, symbols=before + self.own)
        yield from (bare, self.around(before, ""), self.around("", after))
        for symbol in dict.fromkeys((self._other, self.own or self._other)):
            if len(set(before)) > 1:
                yield self.around(symbol * len(before), after)
            if len(set(after)) > 1:
                yield self.around(before, symbol * len(after))
        if self.own and len(set(before)) > 1:
            yield self.around(self.own * before.count(self.own), after)
        if self.code == Branch.code:
            yield self.recast(Root.code)
        yield replace(self, crc_error=min(self.crc_error, 1))
        yield replace(self, seed=0)

    def rows(self) -> dict[str, Row[Draft]]:
        before, after = self.before, self.after
        return {
            "before": Row(len(before), lambda i, j: self.around(before[:i] + before[j:], after)),
            "after": Row(len(after), lambda i, j: self.around(before, after[:i] + after[j:])),
        }

    def dials(self) -> dict[str, Dial[Draft]]:
        before, own, after, other = self.before, self.own, self.after, self._other
        most, rank = _MOST_SLOTS - 1, before.count(own)

        def ranked(to: int) -> Draft:
            # The slot and the window stay if they can, so that neither is taken for the cause.
            return self.around((own * to).ljust(len(before), other), after + own * (rank - to))

        def stretched(symbols: str, length: int) -> str:
            return (symbols or other) * (length // (len(symbols) or 1) + 1)

        size_range = (2, _MOST_B) if self.code == Branch.code else (1, _MOST_SLOTS)
        dials = {
            "seed": Dial(self.seed, 0, SEEDS - 1, lambda seed: replace(self, seed=seed)),
            "size": Dial(self.size, *size_range, self.with_size),
            "slot": Dial(
                len(before),
                0,
                most,
                lambda n: self.around(stretched(before, n)[::-1][:n][::-1], after),
            ),
            "after": Dial(
                len(after), 0, most, lambda n: self.around(before, stretched(after, n)[:n])
            ),
        }
        if own:
            dials |= {
                "rank": Dial(rank, 0, most, ranked, False),
                "padding": Dial(
                    0, 0, most, lambda n: self.around(other * n + before, after), False
                ),
                "window": Dial(0, 0, most, lambda n: self.around(before, after + own * n), False),
            }
        if self.code == Branch.code and self.level:
            dials["level"] = Dial(self.level, 1, MAX_LEVEL, lambda n: replace(self, level=n))
        return dials

    def variants(self) -> Iterator[Draft]:
        """With something else in the tag's slot: at the same rank, and among the same others."""
        for symbol in self.alphabet * bool(self.own):
            swap = {ord(symbol): self.own, ord(self.own): symbol}
            yield replace(self, symbols=self.symbols.translate(swap))
            yield replace(self, symbols=self.before + symbol + self.after)
        if self.crc_error:
            yield from (replace(self, crc_error=error) for error in (0, 1, 0x100, 0x8000, 0xFFFF))

    @property
    def _other(self) -> str:
        return self.alphabet[self.own != self.alphabet[1]]

    def _digits(self, symbols: str) -> str:
        return symbols.replace("c", "11").replace("s", "10")


def invalid_frames(seed: int) -> list[Draft]:
    """A small frame for each common defect. A tag that overlooks it would reply, or fall asleep."""
    return [
        Draft(Open.code, seed, 1, "0", crc_error=1),
        Draft(Root.code, seed, 1, "s", crc_error=1),
        Draft(15, seed, 1, "0"),
        Draft(Open.code, seed, 0, ""),
        Draft(Open.code, seed, 1, "00"),
        Draft(QueryD.code, seed, 1, "00"),
        Draft(Root.code, seed, 1, "s", stray="1"),
        Draft(Root.code, seed, 1, "ss"),
        Draft(Branch.code, seed, 2, "ss", level=0),
        Draft(Branch.code, seed, 1, "s", level=1),
        Draft(Branch.code, seed, 2, "sss", level=1),
    ]
