"""What a run found."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from conformance.engine.violation import Exchange
from etmti_spec.version import __version__


class Status(StrEnum):
    """How one case ended."""

    PASSED = "passed"
    FAILED = "failed"
    KNOWN_FAILURE = "known-failure"
    UNEXPECTED_PASS = "unexpected-pass"
    NOT_APPLICABLE = "not-applicable"
    NOT_RUN = "not-run"


@dataclass(frozen=True)
class Failure:
    """Why a case failed.

    `requirements` has the likeliest first. `expected` and `actual` are answers to the last request
    of `dialogue`, from whose start `omitted` exchanges were cut to keep it small.
    """

    requirements: tuple[str, ...]
    message: str
    expected: str | None
    actual: str | None
    dialogue: tuple[Exchange, ...]
    omitted: int = 0
    log: str = ""


@dataclass(frozen=True, kw_only=True)
class Finding(Failure):
    """One fault, with the simplest input found that shows it, and the `cases` that it fails.

    `requirements` has the broken one first. `conditions` say when it happens, and `observations`
    what else the experiments showed. It is `confirmed` if it happened again on a fresh process.
    `stands_alone` says whether the first of `cases` fails without those that ran before it, and
    `replays` whether `dialogue` shows it by itself. `file` is where `--save` has put it.
    """

    cases: tuple[str, ...]
    conditions: tuple[str, ...] = ()
    observations: tuple[str, ...] = ()
    confirmed: bool = False
    stands_alone: bool = True
    replays: bool = False
    file: str | None = None


@dataclass(frozen=True)
class CaseResult:
    """`note` says what the case measured, or why it did not run."""

    id: str
    requirements: tuple[str, ...]
    catches: str
    status: Status
    seconds: float = 0.0
    failure: Failure | None = None
    note: str = ""


Conclusion = Literal["conforms", "fails", "known-failures", "partial", "incomplete"]


@dataclass(frozen=True)
class Report:
    """A whole run. `problems` fail it but belong to no case; `stopped` says why it ended early."""

    role: str
    name: str | None
    capabilities: tuple[str, ...]
    seed: int
    thorough: bool
    patterns: tuple[str, ...]
    results: tuple[CaseResult, ...]
    problems: tuple[str, ...] = ()
    stopped: str | None = None
    kit_version: str = __version__
    quick: bool = False
    findings: tuple[Finding, ...] = ()

    @property
    def counts(self) -> Counter[Status]:
        return Counter(result.status for result in self.results)

    @property
    def failures(self) -> list[CaseResult]:
        """The results with the status `failed`."""
        return [result for result in self.results if result.status is Status.FAILED]

    @property
    def verdict(self) -> Conclusion:
        """`conforms` only if every case that applies was run and passed."""
        counts = self.counts
        if counts[Status.FAILED] or counts[Status.UNEXPECTED_PASS] or self.problems:
            return "fails"
        if counts[Status.NOT_RUN] or not counts[Status.PASSED] + counts[Status.KNOWN_FAILURE]:
            return "incomplete"
        if counts[Status.KNOWN_FAILURE]:
            return "known-failures"
        return "partial" if self.patterns or self.quick else "conforms"

    @property
    def exit_code(self) -> int:
        """What `etmti check` exits with."""
        return {"fails": 1, "incomplete": 2}.get(self.verdict, 0)
