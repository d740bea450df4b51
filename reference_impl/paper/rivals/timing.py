"""ETMTI's timing model, extended to protocols that answer slot by slot."""

from dataclasses import dataclass

from etmti_spec.airtime import SEGMENT_BITS, SEGMENT_MS, air_time_ms
from etmti_spec.limits import MIN_FRAME_BITS

BIT_MS = SEGMENT_MS / SEGMENT_BITS
# The paper gives no figure, so this is an assumption.
DEFAULT_TURNAROUND_MS = 0.4
MAX_TURNAROUND_MS = 100


@dataclass(frozen=True)
class Timing:
    """`turnaround_ms` is what a reply slot costs beyond its bits.

    Without `framed`, commands have no header and no padding: a best case that ETMTI is not given.
    """

    turnaround_ms: float = DEFAULT_TURNAROUND_MS
    framed: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.turnaround_ms <= MAX_TURNAROUND_MS:
            raise ValueError(
                f"turnaround must be 0 to {MAX_TURNAROUND_MS} ms, not {self.turnaround_ms}"
            )

    def command_ms(self, vector_bits: int) -> float:
        return air_time_ms(MIN_FRAME_BITS + vector_bits) if self.framed else vector_bits * BIT_MS

    def replies_ms(self, slots: int, bits_each: int = 1) -> float:
        # Padding each short reply to a segment, as ETMTI's windows are, would be unfair.
        return slots * (self.turnaround_ms + bits_each * BIT_MS)
