"""The numbers that bound protocol version 1 and its compact extension."""

ID_BYTES = 12
MAX_ID_WORDS = 31
MAX_KNOWN = 65_535
MIN_FRAME_BITS = 52
MAX_FRAME_BITS = 262_144
MAX_FRAME_SIZE = 65_535
MAX_OCCUPIED_SEGMENTS = 65_535
SEEDS = 65_536
MAX_PHASE_ONE_FRAMES = 1_000
MAY_STOP_LEVEL = 64
MAX_LEVEL = 255

# The compact extension.
ADDRESSES = 65_536
MASK_BITS = 64
POSITION_HASHES = 32_768
MAX_LONG_LIST = 1_000_000
KNOWN_PER_EXTRA_FRAME = 16
MIN_CALLS_UNRESOLVED = 4
DOUBT_TOLERANCE = 1e-9

# The adapter protocol.
ADAPTER_VERSION = 1
MAX_LINE_BYTES = 66_000
MAX_IDS_PER_LINE = 256
MAX_VERDICTS_PER_LINE = 65_535


def max_compact_frames(known: int) -> int:
    """The most frames that a compact round on this many known IDs may have."""
    return MAX_PHASE_ONE_FRAMES + known // KNOWN_PER_EXTRA_FRAME
