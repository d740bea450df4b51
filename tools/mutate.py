"""Mutates the reference with Cosmic Ray, and uses the kit alone as the test.

`python -m tools.mutate [PART OF A PATH...]` prints each survivor and the score. A mutant runs in
a process of its own from a copy of the packages, so the kit never sees the change.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from pathlib import Path
from typing import NamedTuple

from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

from conformance import check
from conformance.engine.session import Role

ROOT = Path(__file__).resolve().parent.parent
TAG: tuple[Role, ...] = ("tag",)
READER: tuple[Role, ...] = ("reader",)
TARGETS = {
    "reference_impl/tag.py": TAG,
    "etmti_spec/transitions.py": TAG,
    "etmti_spec/wire/codec.py": TAG + READER,
    "etmti_spec/wire/crc.py": TAG + READER,
    "etmti_spec/wire/formats.py": TAG + READER,
    "etmti_spec/wire/messages.py": TAG + READER,
    "etmti_spec/wire/segments.py": TAG + READER,
    "etmti_spec/wire/replies.py": TAG + READER,
    "reference_impl/reader.py": READER,
    "reference_impl/id_batch.py": READER,
    "reference_impl/policies/paper.py": READER,
}

# Cosmic Ray can put every operator in place of every other. Most such swaps just crash and would
# flatter the score, so each gets its likely slips only.
SWAPS = (
    "Add_Sub Sub_Add Mul_Add Div_Mul Div_FloorDiv FloorDiv_Mul Mod_FloorDiv LShift_RShift "
    "RShift_LShift BitAnd_BitOr BitXor_BitOr Eq_NotEq Eq_LtE Eq_GtE NotEq_Eq NotEq_Lt NotEq_Gt "
    "Lt_LtE Lt_GtE LtE_Lt LtE_Gt Gt_GtE Gt_LtE GtE_Gt GtE_Eq GtE_Lt Is_IsNot IsNot_Is"
)
OTHERS = "Delete_|AddNot|Replace(True|False|And|Or|Break|Continue)With|NumberReplacer|ZeroIteration"
OPERATORS = [
    name
    for name in operator_names()
    if re.search(OTHERS, name) or name.partition("Operator_")[2] in SWAPS.split()
]
# A mutant may ask for all the memory there is.
PRELUDE = (
    "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2 << 30,) * 2);"
    "import sys; sys.path.insert(0, sys.argv[1]); import reference_impl.server as server;"
)
SUBJECTS = {"tag": "server.reference_tag()", "reader": "server.reference_reader('paper')"}


class Mutant(NamedTuple):
    path: str
    source: str
    change: str


def mutants(path: str) -> Iterator[Mutant]:
    original = (ROOT / path).read_text(encoding="utf-8")
    seen = {original}
    for name in OPERATORS:
        for occurrence in count():
            source = mutate_code(original, get_operator(name)(), occurrence)
            if source is None:
                break
            if source not in seen:
                seen.add(source)
                lines = enumerate(zip(original.splitlines(), source.splitlines(), strict=False), 1)
                number, (old, new) = next(line for line in lines if line[1][0] != line[1][1])
                yield Mutant(path, source, f"{path}:{number}\n  - {old.strip()}\n  + {new.strip()}")


def fate(mutant: Mutant) -> str:
    with tempfile.TemporaryDirectory() as folder:
        for package in ("etmti_spec", "reference_impl"):
            shutil.copytree(ROOT / package, Path(folder, package))
        Path(folder, mutant.path).write_text(mutant.source, encoding="utf-8")
        for role in TARGETS[mutant.path]:
            command = [sys.executable, "-c", f"{PRELUDE} server.serve({SUBJECTS[role]})", folder]
            if subprocess.run(command, input=b"", capture_output=True).returncode:
                return "did not load"
            if check(role, command, fail_fast=True, timeout=30).verdict != "conforms":
                return "killed"
    return "survived"


def main(wanted: list[str]) -> None:
    paths = [path for path in TARGETS if not wanted or any(part in path for part in wanted)]
    control = "etmti_spec/wire/codec.py"
    if fate(Mutant(control, (ROOT / control).read_text(encoding="utf-8"), "")) != "survived":
        sys.exit(
            "the reference fails the kit without any mutation, so no score would mean anything"
        )
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for path in paths:
            batch = list(mutants(path))
            fates: Counter[str] = Counter()
            for mutant, outcome in zip(batch, pool.map(fate, batch), strict=True):
                fates[outcome] += 1
                if outcome == "survived":
                    print(f"survivor: {mutant.change}", flush=True)
            print(
                f"{path}: " + ", ".join(f"{n} {name}" for name, n in sorted(fates.items())),
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
