"""The generated parts of a page.

Each lies between `<!-- generated: NAME ARGUMENT... -->` and `<!-- end -->`, and is what the
function of that name returns for those arguments.
"""

import re
from collections.abc import Callable
from pathlib import Path

from tools.docs import compact, diagrams, frames, interfaces, requirements, rounds, scripts, tables

DOCS = Path(__file__).resolve().parents[2] / "docs"

_REGION = re.compile(r"^(<!-- generated: ([^\n]*) -->\n)(.*?)^<!-- end -->$", re.M | re.S)
_MAKERS: tuple[Callable[..., str], ...] = (
    compact.compact_hash_answers,
    compact.compact_tags,
    compact.wide_sieve,
    compact.compact_frame,
    compact.compact_dialogue,
    compact.compact_air_time,
    diagrams.round_diagram,
    diagrams.state_diagram,
    frames.layout,
    frames.frame_example,
    frames.codes,
    frames.invalid_frames,
    interfaces.command_help,
    interfaces.public_names,
    requirements.rules,
    requirements.all_requirements,
    requirements.case_tables,
    rounds.dialogue,
    rounds.example_tags,
    rounds.example_frame,
    rounds.example_verdicts,
    rounds.example_air_time,
    tables.hash_answers,
    tables.crc_answers,
    tables.transitions,
    tables.limits,
    tables.compact_limits,
    tables.queryd_counts,
    tables.vector_files,
    tables.vector_example,
    tables.defects,
)
_BY_NAME = {maker.__name__: maker for maker in _MAKERS}


def fill(text: str, page: str) -> str:
    """`text` with every generated part made afresh."""

    def region(match: re.Match[str]) -> str:
        name, *arguments = match[2].split()
        if name not in _BY_NAME:
            raise ValueError(f"{page}: nothing generates {name!r}")
        return f"{match[1]}\n{_BY_NAME[name](*arguments).strip()}\n\n<!-- end -->"

    # Without this, a lost end marker would let a region swallow the prose after it.
    if text.count("<!-- generated: ") != len(_REGION.findall(text)):
        raise ValueError(f"{page}: a generated part has no <!-- end -->")
    return _REGION.sub(region, text)


def stale_pages() -> dict[Path, str]:
    """The right text of each page or copied script that differs from it."""
    pages = {path: path.read_text(encoding="utf-8") for path in sorted(DOCS.rglob("*.md"))}
    fresh = {path: fill(text, path.name) for path, text in pages.items()}
    return {
        path: text
        for path, text in (fresh | scripts.copies()).items()
        if not path.exists() or text != path.read_text(encoding="utf-8")
    }
