"""The air between the tags and the reader."""

from collections.abc import Iterable

from bitstring import Bits

from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols


def superpose(replies: Iterable[Bits | None]) -> Reception:
    """What the reader hears when the tags answer at once. None is a silent tag."""
    sent = {reply.bin for reply in replies if reply}
    if not sent:
        return Silence()
    if len({len(reply) for reply in sent}) > 1:
        return Garbled()
    positions = map(set, zip(*sent, strict=True))
    return Symbols("".join("x" if len(bits) > 1 else bits.pop() for bits in positions))
