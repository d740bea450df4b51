"""Parameters that keep the false-negative rate below 1 − α for short lists and in crowds."""

from collections.abc import Generator
from functools import lru_cache
from math import ceil, expm1, log, log1p, log2, sqrt

from etmti_spec.airtime import SEGMENT_BITS, air_segments
from etmti_spec.analysis import false_negative_rate, occupied_share
from etmti_spec.limits import MAX_FRAME_SIZE, MAX_KNOWN, MIN_FRAME_BITS
from etmti_spec.wire.messages import Open, Probe, QueryD
from reference_impl.policies.base import Outcome, PhaseOne, Query

_BRANCHING = 3
# With more than this share of its positions marked, a reception says only "very many".
_SATURATED = 0.75
# The share of a crowd that may pass before the next probe.
_THINNING = 1 / 8
# Ten times the promise. Once even this crowd would be dealt with, the channel is to blame.
_LARGEST_CROWD = 1_000_000


class AssuredPolicy:
    """Probe until the unknown tags can be counted, count high, and deactivate just enough."""

    name = "assured"

    def phase_one(self, known: int, alpha: float) -> PhaseOne:
        allowed = _aim(known) * (1 - alpha) / _rate_per_unknown(known, self.root_size(known))
        size = _filled(known / log(2))
        length = min(size, _filled(6 * sqrt(known)))

        outcome = yield Query(Open, size, length)
        passed = 1.0  # the share of the unknown tags that heard the last QueryE
        while outcome.marked >= _SATURATED * outcome.zeros:
            passed *= 1 - outcome.zeros / size
            passed *= yield from _deactivate(known, _THINNING)
            if passed * _LARGEST_CROWD <= allowed:
                return float(_LARGEST_CROWD)
            outcome = yield Query(Probe, size, length)

        # One more mark than was heard: the rate goes as 1/estimate, and the mean of 1/(n_x + 1)
        # is at most 1/mean(n_x). So a lucky silence cannot raise the mean rate above the aim.
        at_most = _count(size, outcome.zeros + 1, outcome.marked + 1) * (1 - outcome.zeros / size)
        if at_most > allowed:
            yield from _deactivate(known, allowed / at_most)
        return _count(size, outcome.zeros, outcome.marked) / passed

    def root_size(self, known: int) -> int:
        # 1.3·K slots take hardly longer than the quickest root, and hide fewer missing tags.
        # A short list gets all the slots that fit the root's one segment.
        one_segment = SEGMENT_BITS - MIN_FRAME_BITS - known
        return min(MAX_FRAME_SIZE, max(one_segment, -(-13 * known // 10)))

    def branching(self, level: int, groups: int) -> int:
        return _BRANCHING


def _aim(known: int) -> float:
    """The share of 1 − α to aim at."""
    # Half, but up to three quarters on the very longest lists. Their rounds vary least, and their
    # frames cannot grow to the best size, so margin is all that they can save time with.
    return 0.5 + 0.25 * (known / MAX_KNOWN) ** 4


@lru_cache(maxsize=64)
def _rate_per_unknown(known: int, root_size: int) -> float:
    """What one unknown tag adds to the rate. Each further one adds less."""
    return false_negative_rate(known, 1, root_size, _BRANCHING)


def _count(frame_size: int, zeros: int, marked: int) -> float:
    """The tags that would mark so many of the 0s."""
    return frame_size * log(zeros / (zeros - marked))


def _deactivate(known: int, share: float) -> Generator[Query, Outcome, float]:
    """The cheapest run of equal QueryD frames that passes at most `share`. Returns what passes."""
    plans = []
    # A bit does most when a frame passes half. One that f cannot grow to fit still passes < 0.7.
    for frames in range(1, 2 * ceil(-log2(share)) + 1):
        size = -1 / expm1(log1p(-(share ** (1 / frames))) / known)
        if size <= MAX_FRAME_SIZE:
            plans.append((frames * air_segments(MIN_FRAME_BITS + ceil(size)), frames, size))
    _, frames, size = min(plans)
    query = Query(QueryD, _filled(size), _filled(size))
    for _ in range(frames):
        yield query
    return occupied_share(known, query.frame_size) ** frames


def _filled(bits: float) -> int:
    """The longest vector that costs no more air time than one of `bits`."""
    whole = air_segments(MIN_FRAME_BITS + ceil(bits)) * SEGMENT_BITS
    return min(MAX_FRAME_SIZE, whole - MIN_FRAME_BITS)
