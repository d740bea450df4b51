"""A finding as a file, which can be played again without the run that found it."""

import json
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from conformance.engine.case import REPLAY, Case, Trial
from conformance.engine.results import Finding, Report
from conformance.engine.run import Options
from conformance.engine.session import Role
from conformance.engine.violation import CheckError, Exchange, repeats
from conformance.findings.inquiry import detective_for
from etmti_spec.limits import ID_BYTES, MAX_KNOWN
from etmti_spec.requirements import REQUIREMENTS
from etmti_spec.text import quote

FORMAT = "etmti-finding"
VERSION = 1
MAX_FILE_BYTES = 100_000_000
MAX_EXCHANGES = 1_000_000


def finding_file(report: Report, finding: Finding) -> tuple[str, str]:
    """A name and a text. The name follows from the text, so no other finding is overwritten."""
    runs = repeats(finding.dialogue)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "kit_version": report.kit_version,
        "role": report.role,
        "requirements": finding.requirements,
        "message": finding.message,
        "conditions": finding.conditions,
        "observations": finding.observations,
        "needs": _needs(finding, report),
        "dialogue": [
            {
                "request": said.request,
                "answer": said.answer,
                **({"times": times} if times > 1 else {}),
            }
            for said, times in runs
        ],
        "expected": finding.expected,
        "run": None
        if finding.replays
        else {
            "patterns": finding.cases[:1] if finding.stands_alone else report.patterns,
            "seed": report.seed,
            "thorough": report.thorough,
            "quick": report.quick,
        },
    }
    text = json.dumps(document, indent=1) + "\n"
    digest = sha256(text.encode()).hexdigest()[:8]
    rule = finding.requirements[0].lower().removeprefix(f"{report.role}-")
    return f"{report.role}-{rule}-{digest}.json", text


def _needs(finding: Finding, report: Report) -> list[str]:
    """The capabilities without which the dialogue would not be fair."""
    lines = [said.request.split() for said in finding.dialogue]
    ids = [word for keyword, *words in lines if keyword in ("tag", "known") for word in words]
    used = {REQUIREMENTS[name].capability for name in finding.requirements[:1]}
    used |= {"compact" for words in lines if words[0] == "compact"}
    used |= {"long-ids" for word in ids if len(word) != 2 * ID_BYTES}
    used |= {"long-lists"} if len(ids) > MAX_KNOWN else set()
    return [capability for capability in report.capabilities if capability in used]


class Saved(NamedTuple):
    """`case` plays the dialogue. Where none shows the fault alone, `options` run what does."""

    case: Case | None
    options: Options


def read_finding(path: Path, role: Role) -> Saved:
    """Raises CheckError unless the file holds a finding for this role."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise ValueError(f"it is larger than {MAX_FILE_BYTES:,} bytes")
        return parse_finding(data, role)
    except OSError as error:
        raise CheckError(f"cannot read {path}: {error.strerror or error}") from None
    except ValueError as error:
        raise CheckError(f"{path}: {error}") from None


def parse_finding(data: bytes, role: Role) -> Saved:
    """Raises ValueError with the cause."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError("it is not a finding, as --save writes them")
    if _field(document, "version", int) != VERSION:
        raise ValueError(f"it has version {document['version']}; this kit reads version {VERSION}")
    if _field(document, "role", str) != role:
        raise ValueError(f"it is a finding for a {quote(document['role'])}, not a {role}")
    if document.get("run") is not None:
        run = _field(document, "run", dict)
        seed, patterns = _field(run, "seed", int), _words(run, "patterns")
        thorough, quick = (_field(run, name, bool) for name in ("thorough", "quick"))
        return Saved(None, Options(seed, thorough, patterns, quick=quick, experiments=False))

    dialogue = _dialogue(_field(document, "dialogue", list))
    try:
        detective_for(role).witness(dialogue, ())
    except ValueError as error:
        raise ValueError(f"its dialogue cannot be played: {error}") from None

    def play(trial: Trial) -> None:
        detective_for(role).witness(dialogue, trial.session.capabilities).play(trial.session)

    known = tuple(name for name in _words(document, "requirements") if name in REQUIREMENTS)
    needs = " ".join(_words(document, "needs")) or None
    case = Case(f"{role}/{REPLAY}", known, "has the saved fault", play, needs, known)
    return Saved(case, Options(patterns=(case.id,), experiments=False))


def _field(table: dict[str, Any], name: str, kind: type) -> Any:
    if type(table.get(name)) is not kind:
        wanted = {int: "a whole number", str: "a string", list: "a list", dict: "an object"}
        raise ValueError(f"'{name}' must be {wanted.get(kind, 'true or false')}")
    return table[name]


def _words(table: dict[str, Any], name: str) -> tuple[str, ...]:
    if not all(isinstance(word, str) for word in _field(table, name, list)):
        raise ValueError(f"'{name}' must be a list of strings")
    return tuple(table[name])


def _dialogue(entries: Sequence[Any]) -> list[Exchange]:
    dialogue: list[Exchange] = []
    for number, entry in enumerate(entries, 1):
        try:
            if not isinstance(entry, dict):
                raise ValueError("it must be an object")
            entry = {"times": 1, **entry}
            answer = None if entry.get("answer") is None else _field(entry, "answer", str)
            if not 1 <= _field(entry, "times", int) <= MAX_EXCHANGES - len(dialogue):
                raise ValueError(
                    f"'times' is at least 1, and all add up to at most {MAX_EXCHANGES:,}"
                )
            if not (request := " ".join(_field(entry, "request", str).split())):
                raise ValueError("'request' is empty")
            dialogue += [Exchange(request, answer)] * entry["times"]
        except ValueError as error:
            raise ValueError(f"entry {number} of 'dialogue': {error}") from None
    return dialogue
