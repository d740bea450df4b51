"""What goes into a round beside the IDs, and what comes out of it."""

import re
from enum import StrEnum

from etmti_spec.limits import SEEDS
from etmti_spec.text import quote


class Verdict(StrEnum):
    """What a reader says of one known tag. The values are the adapter protocol's letters."""

    PRESENT = "p"
    MISSING = "m"
    UNRESOLVED = "u"


def check_alpha(alpha: float) -> None:
    """Raise ValueError unless `alpha` is a reliability that can be asked for."""
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, both excluded, not {alpha}")


def parse_alpha(text: str) -> float:
    """ALPHA as a `round` line gives it."""
    if not re.fullmatch(r"0\.[0-9]{1,6}", text) or not float(text):
        raise ValueError(
            f"alpha {quote(text)} is not a plain decimal between 0 and 1 of at most 6 places"
        )
    return float(text)


def format_alpha(alpha: float) -> str:
    """The inverse of `parse_alpha`. Raises ValueError if 6 places cannot hold `alpha`."""
    check_alpha(alpha)
    text = f"{alpha:.6f}".rstrip("0")
    if float(text) != alpha:
        raise ValueError(f"alpha {alpha} has more than 6 decimal places")
    return text


def parse_seed(text: str) -> int:
    """SEED as a `round` line gives it."""
    if not re.fullmatch("[0-9]{1,5}", text) or int(text) >= SEEDS:
        raise ValueError(f"seed {quote(text)} is not a whole number from 0 to {SEEDS - 1}")
    return int(text)
