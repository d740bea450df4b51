"""What a simulation accepts. The commands read these without importing NumPy."""

from numbers import Integral, Real

from etmti_spec.limits import MAX_KNOWN, MAX_LONG_LIST
from etmti_spec.text import listing, quote
from reference_impl.policies import POLICIES
from reference_impl.policies.base import Policy

MAX_UNKNOWN = 1_000_000
MAX_RUNS = 1_000_000
MAX_SEED = 2**32 - 1
MAX_JOBS = 256
MAX_CONFIRM = 20
DEFAULT_ALPHA = 0.95
# Users choose it as a policy, but it is another kind of round, with a reader of its own.
COMPACT = "compact"
POLICY_NAMES = (*POLICIES, COMPACT)


def check_range(name: str, value: object, least: int, most: int) -> None:
    """Raise ValueError unless `value` is a whole number from `least` to `most`."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")


def check_chance(name: str, value: object) -> None:
    """Raise ValueError unless `value` is a probability."""
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise ValueError(f"{name} must be a chance from 0 to 1, not {value!r}")


def most_known(policy: str | Policy) -> int:
    """The longest list that the policy takes. Raises ValueError if there is no such policy."""
    if isinstance(policy, str) and policy not in POLICY_NAMES:
        choices = listing(POLICY_NAMES, "or")
        raise ValueError(f"there is no policy {quote(policy)}; choose {choices}")
    return MAX_LONG_LIST if policy == COMPACT else MAX_KNOWN


def check_effort(runs: int, seed: int, jobs: int | None) -> None:
    """Raise ValueError unless these can drive a series of rounds."""
    check_range("runs", runs, 1, MAX_RUNS)
    check_range("seed", seed, 0, MAX_SEED)
    if jobs is not None:
        check_range("jobs", jobs, 1, MAX_JOBS)
