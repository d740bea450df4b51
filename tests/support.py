"""What several test files share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
ETMTI = [sys.executable, "-m", "conformance"]


def require(program):
    """The path of a tool. Without it the test skips, except in CI, where it fails."""
    if path := shutil.which(program):
        return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return None


def etmti(*arguments, **options):
    """Run the `etmti` program as a user would."""
    return subprocess.run(
        [*ETMTI, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=300,
        **options,
    )


def misbehaving(mode, *arguments):
    """The command of a tag whose adapter has that one vice."""
    return [sys.executable, str(ROOT / "tests/kit/misbehaving.py"), mode, *map(str, arguments)]
