"""The paper's timing model: everything on the air is cut into 96-bit segments."""

SEGMENT_BITS = 96
SEGMENT_MS = 2.4


def air_segments(bits: int) -> int:
    """The segments that a frame or a reply window of this many bits takes."""
    return -(-bits // SEGMENT_BITS)


def air_time_ms(frame_bits: int, window_bits: int = 0) -> float:
    """The cost of one frame and its reply window, answered or not."""
    return round((air_segments(frame_bits) + air_segments(window_bits)) * SEGMENT_MS, 1)
