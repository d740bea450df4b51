"""Writes the vector files: `python -m conformance.vectors.generate`.

Released vectors are frozen. Run this only to add some; a test fails if the files and this drift.
"""

import json
import re
from collections.abc import Iterator
from random import Random

from conformance.engine.case import rules
from conformance.tags.basics import AFTER_THE_TABLE, BASICS
from conformance.tags.compact_basics import COMPACT_RECIPES
from conformance.tags.invalid import INVALID
from conformance.tags.recipe import Recipe
from conformance.tags.table import TABLE
from conformance.vectors import DATA, VERSION, Vector
from conformance.vectors.codec_vectors import crc_vectors, frame_vectors, hash_vectors, heading
from conformance.vectors.compact_codec_vectors import compact_frame_vectors, compact_hash_vectors
from conformance.vectors.compact_round_vectors import compact_round_vectors
from conformance.vectors.round_vectors import EXAMPLE_RECIPES, round_vectors


def _tag_vectors(*recipes: Recipe) -> Iterator[Vector]:
    for recipe in recipes:
        requirements = " ".join(rules(recipe.focus, recipe.requirements))
        yield heading(f"tag/{recipe.name}", requirements, recipe.catches) | {
            "focus": recipe.focus.split(),
            "capability": recipe.needs,
            "dialogues": list(recipe.dialogues(Random(recipe.name))),
        }


def generate() -> dict[str, str]:
    """The text of each file, by name."""
    kinds = {
        "hash": hash_vectors(),
        "crc": crc_vectors(),
        "frames": frame_vectors(),
        "tag-dialogues": _tag_vectors(
            *BASICS, *TABLE, *AFTER_THE_TABLE, *INVALID, *EXAMPLE_RECIPES
        ),
        "rounds": round_vectors(),
        "compact-hash": compact_hash_vectors(),
        "compact-frames": compact_frame_vectors(),
        "compact-tag-dialogues": _tag_vectors(*COMPACT_RECIPES),
        "compact-rounds": compact_round_vectors(),
    }
    files = {}
    for kind, vectors in kinds.items():
        header = {"$schema": "schema.json", "format": "etmti-vectors", "version": VERSION}
        text = json.dumps({**header, "kind": kind, "vectors": list(vectors)}, indent=1)
        # A request and its answer share a line, so that a dialogue can be read down the page.
        text = re.sub(r'\[\s+("[^"]*"),\s+("[^"]*")\s+\]', r"[\1, \2]", text)
        files[f"{kind}.json"] = text + "\n"
    return files


if __name__ == "__main__":
    for name, content in generate().items():
        (DATA / name).write_text(content, encoding="ascii", newline="\n")
