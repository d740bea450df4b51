"""The golden vectors: committed JSON in `data`, the cases that replay it, and its generator."""

import json
from pathlib import Path
from typing import Any

DATA = Path(__file__).parent / "data"
VERSION = 1

Vector = dict[str, Any]


def load(kind: str) -> list[Vector]:
    """The vectors of one of the kinds that the schema lists, such as `frames`."""
    vectors: list[Vector] = json.loads((DATA / f"{kind}.json").read_bytes())["vectors"]
    return vectors
