"""How long a check takes on a slow link."""

import math
from collections.abc import Collection
from typing import NamedTuple

from conformance.engine.session import Role
from conformance.links.stream import StreamLink

# A hello and its answer, on which the turnaround is first measured.
_HELLO_BYTES = 45


class Traffic(NamedTuple):
    exchanges: int
    sent: int
    received: int


# By role, `--quick`, and the capability that the cases need. `python -m tools.traffic` prints
# these rows, and a test notices when they have drifted.
TRAFFIC: dict[tuple[Role, bool, str | None], Traffic] = {
    ("tag", False, None): Traffic(120_000, 16_000_000, 2_500_000),
    ("tag", False, "long-ids"): Traffic(580, 27_000, 8_400),
    ("tag", False, "compact"): Traffic(75_000, 10_000_000, 1_500_000),
    ("tag", True, None): Traffic(4_100, 260_000, 46_000),
    ("tag", True, "long-ids"): Traffic(45, 2_300, 740),
    ("tag", True, "compact"): Traffic(820, 57_000, 18_000),
    ("reader", False, None): Traffic(47_000, 61_000_000, 13_000_000),
    ("reader", False, "paper"): Traffic(7_400, 8_900_000, 1_300_000),
    ("reader", False, "long-ids"): Traffic(880, 8_400_000, 150_000),
    ("reader", False, "compact"): Traffic(15_000, 11_000_000, 1_100_000),
    ("reader", False, "compact long-ids"): Traffic(240, 110_000, 7_600),
    ("reader", False, "assured"): Traffic(11_000, 16_000_000, 4_500_000),
    ("reader", False, "compact long-lists"): Traffic(5_600, 36_000_000, 1_000_000),
    ("reader", True, None): Traffic(2_300, 120_000, 75_000),
    ("reader", True, "paper"): Traffic(660, 60_000, 22_000),
    ("reader", True, "long-ids"): Traffic(50, 27_000, 18_000),
    ("reader", True, "assured"): Traffic(170, 38_000, 15_000),
    ("reader", True, "compact"): Traffic(590, 30_000, 18_000),
}


def seconds_on(link: StreamLink, role: Role, quick: bool, capabilities: Collection[str]) -> float:
    """The time that the link alone takes, as far as it is known yet."""
    parts = [
        traffic
        for (*run, needs), traffic in TRAFFIC.items()
        if run == [role, quick] and set((needs or "").split()) <= set(capabilities)
    ]
    exchanges, sent, received = map(sum, zip(*parts, strict=True))
    pacing = link.pacing
    # No pause follows a request's last chunk, which is half full on average.
    pauses = max(0.0, sent / pacing.chunk - exchanges / 2) if pacing.chunk else 0
    turnaround = 0.0
    if math.isfinite(link.turnaround):
        hello_pauses = (len("hello 1 ") + len(role)) // pacing.chunk if pacing.chunk else 0
        known = _HELLO_BYTES * pacing.byte_seconds + hello_pauses * pacing.pause_seconds
        turnaround = max(0.0, link.turnaround - known)
    return float(
        (sent + received) * pacing.byte_seconds
        + pauses * pacing.pause_seconds
        + exchanges * turnaround
    )
