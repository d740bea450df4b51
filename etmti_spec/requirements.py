"""The requirements of the specification, read from `requirements.toml`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Literal


@dataclass(frozen=True)
class Requirement:
    """One rule. `reason` says why it is there when the rule is ours and not the paper's."""

    id: str
    role: Literal["tag", "reader", "both"]
    source: Literal["paper", "ours"]
    text: str
    level: Literal["MUST", "SHOULD", "MAY"] = "MUST"
    capability: str | None = None
    reason: str = ""


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
REQUIREMENTS: Mapping[str, Requirement] = MappingProxyType(
    {name: Requirement(name, **table) for name, table in _TABLES.items()}
)
