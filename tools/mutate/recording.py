"""The kit's dialogue with a correct build, played into a mutant without the kit.

The kit is deterministic, so until a mutant answers differently it would be sent these very lines.
"""

import os
import select
import subprocess
from bisect import bisect_right
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from conformance.engine.defaults import DEFAULT_TIMEOUT
from conformance.engine.run import Options, run_cases
from conformance.engine.session import Role, Session
from conformance.links.process import ProcessLink
from conformance.suite import all_cases

# Of processor time, which a busy machine does not stretch. A correct answer takes under a tenth.
HANG_SECONDS = 0.3


class Symptom(StrEnum):
    ANSWER = "wrong answer"
    CRASH = "crash"
    HANG = "hang"


class Difference(NamedTuple):
    symptom: Symptom
    case: str


@dataclass
class _Life:
    """What one process was sent and answered, and where in the answers each case begins."""

    requests: Path
    answers: bytearray = field(default_factory=bytearray)
    cases: list[tuple[int, str]] = field(default_factory=list)

    def case_at(self, offset: int) -> str:
        return self.cases[bisect_right(self.cases, offset, key=lambda case: case[0]) - 1][1]


class Recording:
    """Checks `program` with the kit, and keeps the requests in `folder`."""

    def __init__(self, role: Role, program: Path, options: Options, folder: Path) -> None:
        self._lives: list[_Life] = []
        self._case = ""
        recording = self

        class Link(ProcessLink):
            def open(self) -> None:
                requests = folder / f"requests-{len(recording._lives)}"
                recording._lives.append(_Life(requests))
                super().open()

        session = Session(Link([str(program)], DEFAULT_TIMEOUT), role, self._note)
        report = run_cases(session, all_cases(role), options, self._begin)
        if report.verdict not in ("conforms", "partial"):
            raise RuntimeError("the kit fails the correct build, so no count would mean anything")

    def _begin(self, done: int, case: str) -> None:
        self._case = case

    def _note(self, direction: str, line: str) -> None:
        life = self._lives[-1]
        if not life.cases or life.cases[-1][1] != self._case:
            life.cases.append((len(life.answers), self._case))
        if direction == "<":
            life.answers += f"{line}\n".encode()
        else:
            with life.requests.open("a", encoding="ascii") as requests:
                print(line, file=requests)

    def first_difference(self, program: Path, seconds: float = float("inf")) -> Difference | None:
        """Gives up, finding none, once a process has had `seconds` of processor time."""
        for life in self._lives:
            with (
                life.requests.open("rb") as requests,
                psutil.Popen(
                    [program], stdin=requests, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
                ) as process,
            ):
                try:
                    symptom, offset = _follow(process, process.stdout, life.answers, seconds)
                finally:
                    process.kill()
            if symptom:
                return Difference(symptom, life.case_at(offset))
            if offset < len(life.answers):
                break
        return None


def _follow(
    process: psutil.Process, output: IO[bytes], expected: bytearray, seconds: float
) -> tuple[Symptom | None, int]:
    """What went wrong, if anything, and how many bytes were right."""
    offset, answered = 0, 0.0
    while offset < len(expected) and answered < seconds:
        # Waiting lets answers gather, so that they are compared many at a time.
        select.select([], [], [], 0.002)
        ready, _, _ = select.select([output], [], [], HANG_SECONDS / 4)
        used = sum(process.cpu_times()[:2])
        if not ready:
            if used - answered > HANG_SECONDS:
                return Symptom.HANG, offset
            continue
        if not (chunk := os.read(output.fileno(), 1 << 20)):
            return Symptom.CRASH, offset
        if not expected.startswith(chunk, offset):
            pairs = enumerate(zip(chunk, expected[offset : offset + len(chunk)], strict=False))
            wrong = (at for at, (said, right) in pairs if said != right)
            return Symptom.ANSWER, offset + next(wrong, len(expected) - offset)
        offset, answered = offset + len(chunk), used
    return None, offset
