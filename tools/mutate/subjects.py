"""The correct implementations, and how to build one with a file changed."""

import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from conformance.engine.session import Role
from tools.mutate.operators import Mutant, mutants

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples" / "c"
STYLES = ROOT / "tools" / "styles"


@dataclass(frozen=True)
class Subject:
    """`files` are mutated, and the first is compiled. `adapter` reads and writes the lines."""

    name: str
    role: Role
    folder: Path
    files: tuple[str, ...]
    adapter: str
    compact: bool = False

    def mutants(self) -> Iterator[tuple[str, Mutant]]:
        """Each with its file. A compact build gets only those in the lines that it adds."""
        for file in self.files:
            for mutant in mutants((self.folder / file).read_text(encoding="utf-8")):
                if mutant.compact == self.compact:
                    yield file, mutant


_SERIAL = ("etmti_tag.c", "etmti_tag.h")
SUBJECTS = (
    Subject("buffered-tag", "tag", STYLES, ("buffered_tag.c",), "lines.c"),
    Subject("table-reader", "reader", STYLES, ("table_reader.c",), "lines.c"),
    Subject("serial-tag", "tag", EXAMPLE, _SERIAL, "adapter.c"),
    Subject("buffered-compact", "tag", STYLES, ("buffered_tag.c",), "lines.c", compact=True),
    Subject("serial-compact", "tag", EXAMPLE, _SERIAL, "adapter.c", compact=True),
)


class Workshop:
    """Builds a subject in a folder of its own, where `program` is the latest build."""

    def __init__(self, subject: Subject, folder: Path) -> None:
        self.program = folder / "program"
        self._subject = subject
        self._folder = folder
        shutil.copytree(
            subject.folder, folder, ignore=shutil.ignore_patterns("build"), dirs_exist_ok=True
        )
        if not self._cc("-O2", "-c", subject.adapter, "-o", "adapter.o"):
            raise RuntimeError(f"{subject.adapter} does not compile")

    def build(self, optimization: str, change: tuple[str, str] | None = None) -> bytes | None:
        """`change` is a file and its text. Returns the object code, unless it does not compile."""
        subject = self._subject
        for file in subject.files:
            shutil.copy(subject.folder / file, self._folder)
        if change:
            (self._folder / change[0]).write_text(change[1], encoding="utf-8")
        # A changed header changes the structures that the adapter allocates.
        adapter = subject.adapter if change and change[0].endswith(".h") else "adapter.o"
        if not self._cc(optimization, "-c", subject.files[0], "-o", "core.o"):
            return None
        if not self._cc(optimization, "core.o", adapter, "-lm", "-o", self.program.name):
            return None
        return (self._folder / "core.o").read_bytes()

    def _cc(self, *arguments: str) -> bool:
        flags = ["-std=c99", "-pipe", "-Werror=incompatible-pointer-types"]
        flags += ["-DETMTI_COMPACT"] * self._subject.compact
        done = subprocess.run(["cc", *flags, *arguments], cwd=self._folder, capture_output=True)
        return done.returncode == 0
