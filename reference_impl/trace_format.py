"""The trace format: a first line that names it, then the adapter protocol's own lines."""

from collections.abc import Sequence

from bitstring import Bits

from etmti_spec.limits import MAX_IDS_PER_LINE
from etmti_spec.rounds import format_alpha
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.replies import Reception, format_reception

MAGIC = "etmti-trace"
VERSION = 1


def format_trace(
    known: Sequence[bytes],
    alpha: float,
    seed: int,
    exchanges: Sequence[tuple[Bits, Reception]],
    verdicts: str,
) -> str:
    """One whole round as a trace. Raises ValueError if 6 places cannot hold `alpha`."""
    lines = [f"{MAGIC} {VERSION}"]
    for start in range(0, len(known), MAX_IDS_PER_LINE):
        lines.append(" ".join(["known", *map(bytes.hex, known[start : start + MAX_IDS_PER_LINE])]))
    lines.append(f"round {format_alpha(alpha)} {seed}")
    for frame, reception in exchanges:
        lines += [f"frame {format_bits(frame)}", f"heard {format_reception(reception)}"]
    lines.append(f"done {verdicts}")
    return "\n".join(lines) + "\n"
