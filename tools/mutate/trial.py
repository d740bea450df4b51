"""What becomes of each mutant of one subject. The cheap steps come first."""

from collections.abc import Sequence
from pathlib import Path

from conformance.engine.defaults import DEFAULT_TIMEOUT
from conformance.engine.run import Options, run_cases
from conformance.engine.session import Session
from conformance.links.process import ProcessLink
from conformance.suite import all_cases
from tools.mutate.recording import Difference, Recording, Symptom
from tools.mutate.subjects import Subject, Workshop

UNBUILT = "does not compile"
SAME_CODE = "same object code"
SURVIVED = "survived"
# Most mutants fail at once, and an unoptimized build takes a fifth of the time.
GLANCE_SECONDS = 0.05


class Trial:
    """`patterns` select the kit's cases, as `-k` does."""

    def __init__(self, subject: Subject, seed: int, folder: Path, patterns: Sequence[str]) -> None:
        self._patterns = patterns
        self._subject = subject
        self._seed = seed
        self._workshop = Workshop(subject, folder)
        self._objects = {self._workshop.build("-O2")}
        options = Options(seed=seed, patterns=patterns)
        self._recording = Recording(subject.role, self._workshop.program, options, folder)
        if difference := self._recording.first_difference(self._workshop.program):
            raise RuntimeError(f"the correct build differs from its own recording: {difference}")

    def fate(self, file: str, source: str) -> str:
        """A Symptom, UNBUILT, SAME_CODE (as the correct build or an earlier mutant) or SURVIVED."""
        workshop, recording = self._workshop, self._recording
        if not workshop.build("-O0", (file, source)):
            return UNBUILT
        difference = recording.first_difference(workshop.program, GLANCE_SECONDS)
        if not difference:
            code = workshop.build("-O2", (file, source))
            if code in self._objects:
                return SAME_CODE
            self._objects.add(code)
            difference = recording.first_difference(workshop.program)
        return difference.symptom if difference and self._is_caught(difference) else SURVIVED

    def _is_caught(self, difference: Difference) -> bool:
        """A tag has one right answer. A reader's other answer may be legal, so the kit is asked."""
        if self._subject.role == "tag" or difference.symptom != Symptom.ANSWER:
            return True
        # The case alone is quick, but the fault may need what earlier cases left behind.
        return self._fails([difference.case]) or self._fails(self._patterns)

    def _fails(self, patterns: Sequence[str]) -> bool:
        role, link = self._subject.role, ProcessLink([str(self._workshop.program)], DEFAULT_TIMEOUT)
        options = Options(self._seed, patterns=patterns, fail_fast=True, experiments=False)
        return run_cases(Session(link, role), all_cases(role), options).verdict == "fails"
