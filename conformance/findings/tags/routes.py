"""The plainest frames that bring a tag to a standing, and that show which it is in."""

from functools import lru_cache

from conformance.findings.tags.drafts import Draft
from conformance.tags.model import Standing
from etmti_spec.ids import tag_hash
from etmti_spec.limits import MAX_LEVEL, MAX_OCCUPIED_SEGMENTS, MIN_FRAME_BITS, SEEDS
from etmti_spec.transitions import State
from etmti_spec.wire.messages import Branch, Open, Probe, QueryD, Root

# With f = 1 the hash plays no part.
OPEN = Draft(Open.code, 0, 1, "0").request
PROBE = Draft(Probe.code, 0, 1, "0").request
ROOT = Draft(Root.code, 0, 1, "s").request
_QUERYD = Draft(QueryD.code, 0, 1, "0").request
_MOST_SEGMENTS = 300_000
_WIDE = 100


@lru_cache(64)
def route(tag_id: bytes, standing: Standing) -> tuple[str, ...] | None:
    """None where there is no short one."""
    state, level, group = standing
    if state is not State.SPLITTING:
        return {State.READY: (), State.IDENTIFIED: (ROOT,), State.DEACTIVATED: (_QUERYD,)}[state]
    if level * group > _MOST_SEGMENTS or not 0 <= level <= MAX_LEVEL:
        return None
    size = min(2 * group + 1, MAX_OCCUPIED_SEGMENTS)
    seed = next((seed for seed in range(SEEDS) if tag_hash(tag_id, seed) % size >= group), None)
    if seed is None:
        return None
    symbols = ("c" * group).ljust(tag_hash(tag_id, seed) % size, "0") + "c"
    root = Draft(Root.code, seed, size, symbols.ljust(size, "0")).request
    return root, *(_branch(tag_id, deeper, group + 1, "c", 2) for deeper in range(1, level + 1))


def group_teller(tag_id: bytes, level: int, groups: int) -> str:
    """A branch at which a tag that is SPLITTING at `level` replies with its group as the rank."""
    return _branch(tag_id, level + 1, min(groups, MAX_OCCUPIED_SEGMENTS), "s", 2)


def only_for(tag_id: bytes, level: int, group: int) -> str:
    """A branch of another B, at which a tag at `level` replies only if it is in `group`."""
    size = 3 if 3 * group < _MOST_SEGMENTS // 2 else 2
    own = "s".rjust(tag_hash(tag_id, 0) % size + 1, "0").ljust(size, "0")
    return Draft(Branch.code, 0, size, "0" * size * group + own, level=level + 1).request


def reveal(tag_id: bytes, standing: Standing, before: Standing) -> tuple[str, ...]:
    """Frames that a tag in another standing, such as the one `before`, answers otherwise."""
    if standing.state is State.READY:
        return (PROBE,)
    if standing.state is not State.SPLITTING:
        splitting = before.state is State.SPLITTING and before.level < MAX_LEVEL
        return PROBE, *(reveal(tag_id, before, before)[1:] if splitting else ()), ROOT, OPEN
    if standing.level == MAX_LEVEL:
        return PROBE, ROOT
    return PROBE, group_teller(tag_id, standing.level, standing.group + 2)


def of_length(bits: int) -> tuple[str, ...]:
    """Plain frames after power-up. The last has so many bits, or 53, and calls for a reply."""
    slots = max(bits - MIN_FRAME_BITS, 1)
    if slots <= MAX_OCCUPIED_SEGMENTS:
        return (Draft(Open.code, 0, slots, "0" * slots).request,)
    # Each `10` takes a bit more than a `0`, and the first group must be all `10`s.
    spare, singletons = divmod(slots - 2 * _WIDE, _WIDE)
    symbols = ("s" * (_WIDE + singletons)).ljust(_WIDE * (spare + 1), "0")
    return Draft(Root.code, 0, 1, "c").request, Draft(
        Branch.code, 0, _WIDE, symbols, level=1
    ).request


def _branch(tag_id: bytes, level: int, groups: int, own: str, branching: int) -> str:
    group = own.rjust(tag_hash(tag_id, 0) % branching + 1, "0").ljust(branching, "0")
    return Draft(Branch.code, 0, branching, group * groups, level=level).request
