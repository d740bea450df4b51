"""The survivors that are known to behave as the correct build does, and why."""

from pathlib import Path

FILE = Path(__file__).with_name("equivalent.txt")


def equivalents() -> set[str]:
    """Their names. A line that begins with # gives the reason for those below it."""
    lines = FILE.read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}
