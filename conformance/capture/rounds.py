"""Divides a capture into rounds, and works out where it is cut."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from bitstring import Bits

from conformance.capture.trace_format import (
    Clear,
    Cut,
    Done,
    Entry,
    Header,
    Known,
    Start,
    TraceError,
)
from etmti_spec.limits import MAY_STOP_LEVEL, SEEDS
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import AnyCommand, Branch, Call, Open, Root, Sieve
from etmti_spec.wire.replies import Reception, Symbols
from etmti_spec.wire.segments import census

# A legal round of version 1 has at most 1,256. A compact one has no more than there are seeds.
MAX_ROUND_FRAMES = 5_000


@dataclass
class Step:
    """A frame and what was heard after it. `command` is None if the frame is invalid."""

    line: int
    frame: Bits
    command: AnyCommand | None
    reception: Reception | None = None

    @property
    def window(self) -> int:
        return self.command.window if self.command else 0


@dataclass
class Round:
    """As much of one round as the capture holds."""

    line: int
    known: tuple[bytes, ...]
    start: Start | None = None
    steps: list[Step] = field(default_factory=list)
    done: Done | None = None
    done_line: int = 0
    joined_late: bool = False
    """The capture began after the round did."""
    last: bool = False
    """Its capture ends here, so the round's last line may be cut short."""
    tree: Root | Branch | None = None
    """The latest valid root or branch."""
    extended: bool = False
    """It has a valid sieve or call."""
    reopened: bool = False
    """Its open ended a compact round, of which it may just as well be a part."""

    @property
    def compact(self) -> bool:
        if self.start:
            return self.start.compact
        return self.tree is None and (self.extended or self.reopened)

    def settled(self) -> "Round":
        """Itself, once it is over. To a round of version 1, a sieve or call is an invalid frame."""
        for step in self.steps if self.extended and not self.compact else ():
            if isinstance(step.command, Sieve | Call):
                step.command = None
        return self

    @property
    def called(self) -> bool:
        return any(isinstance(step.command, Call) for step in self.steps)

    @property
    def may_end(self) -> bool:
        """Whether the reader is free to send no more frames."""
        return self.tree is not None and (
            self.tree.level >= MAY_STOP_LEVEL or not census(self.tree.vector).collisions
        )

    @property
    def lacks_last_reception(self) -> bool:
        """Whether the capture stops within or before a reception that it would have held."""
        step = self.steps[-1]
        if isinstance(step.reception, Symbols):
            return len(step.reception.symbols) < step.window
        listened = any(other.reception for other in self.steps)
        return listened and step.window > 0 and step.reception is None


def split_rounds(entries: Iterable[tuple[int, Entry]]) -> Iterator[Round]:
    """The rounds of a trace. One that a TraceError interrupts is handed on before the error."""
    known: list[bytes] = []
    current: Round | None = None
    first = True
    unused = 0  # the line of a header or list that no round has followed yet
    try:
        for line, entry in entries:
            command = _command(entry)
            reopened = False
            if current and _is_over(current, entry, command):
                current.last = isinstance(entry, Header)
                reopened = current.compact and not current.done
                yield current.settled()
                current, first = None, False
            if isinstance(entry, Clear):
                known.clear()
                if isinstance(entry, Header):
                    first, unused = True, line
                continue
            if isinstance(entry, Known):
                known += entry.ids
                unused = line
                continue
            unused = 0
            if isinstance(entry, Start):
                current = Round(line, tuple(known), entry)
                continue
            if current is None:
                current = Round(line, tuple(known), reopened=reopened)
                invalid = isinstance(entry, Bits) and command is None
                current.joined_late = first and not invalid and not isinstance(command, Open)
            _add(current, line, entry, command)
    except TraceError:
        if current:
            current.last = current.done is None
            yield current.settled()
        raise
    if current:
        current.last = True
        yield current.settled()
    if unused:
        raise Cut(f"no frame follows line {unused}")


def _command(entry: Entry) -> AnyCommand | None:
    try:
        return decode(entry, compact=True) if isinstance(entry, Bits) else None
    except CodecError:
        return None


def _is_over(current: Round, entry: Entry, command: AnyCommand | None) -> bool:
    if isinstance(entry, Clear | Known | Start):
        return True
    if current.done:
        return isinstance(entry, Bits)
    # On the air, only an open after the root or a call shows that another round has begun.
    if current.compact:
        return isinstance(command, Open) and current.start is None and current.called
    if isinstance(command, Open) and current.tree:
        return current.may_end or current.start is None
    return current.joined_late and not current.steps and isinstance(command, Open)


def _add(
    current: Round, line: int, entry: Bits | Reception | Done, command: AnyCommand | None
) -> None:
    steps = current.steps
    if isinstance(entry, Bits):
        if len(steps) >= (most := SEEDS if current.compact else MAX_ROUND_FRAMES):
            raise TraceError(f"line {line}: a round holds at most {most:,} frames")
        steps.append(Step(line, entry, command))
        current.extended |= isinstance(command, Sieve | Call)
        if isinstance(command, Root | Branch):
            current.tree = command
    elif isinstance(entry, Done):
        if current.done:
            raise TraceError(f"line {line}: the round has a 'done' line already")
        current.done, current.done_line = entry, line
    elif steps and steps[-1].reception is None and not current.done:
        steps[-1].reception = entry
    elif steps or not current.joined_late:
        raise TraceError(f"line {line}: 'heard' has no frame of its own before it")
