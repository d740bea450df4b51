"""What a simulation accepts. The commands read these without importing NumPy."""

from numbers import Integral

MAX_UNKNOWN = 1_000_000
MAX_RUNS = 1_000_000
MAX_SEED = 2**32 - 1
MAX_JOBS = 256
DEFAULT_ALPHA = 0.95


def check_range(name: str, value: object, least: int, most: int) -> None:
    """Raise ValueError unless `value` is a whole number from `least` to `most`."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")


def check_effort(runs: int, seed: int, jobs: int | None) -> None:
    """Raise ValueError unless these can drive a series of rounds."""
    check_range("runs", runs, 1, MAX_RUNS)
    check_range("seed", seed, 0, MAX_SEED)
    if jobs is not None:
        check_range("jobs", jobs, 1, MAX_JOBS)
