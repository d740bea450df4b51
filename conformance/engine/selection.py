"""Patterns over case IDs: `-k`, and the list of known failures."""

import codecs
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path

from conformance.engine.case import Case
from conformance.engine.violation import CheckError
from etmti_spec.text import quote

KNOWN_FAILURES_VERSION = 1
_MAX_LIST_BYTES = 1_000_000


def select(cases: Sequence[Case], patterns: Sequence[str]) -> list[Case]:
    """The cases that any pattern picks, or all if there is none.

    A whole case ID picks that case alone, and a requirement's ID the cases that test it. Anything
    else is a glob that may match any part of a case ID.
    """
    ids = [case.id for case in cases]
    chosen: set[str] = set()
    for pattern in patterns:
        found = [case.id for case in cases if pattern == case.id or pattern in case.requirements]
        found = found or [name for name in ids if fnmatchcase(name, f"*{pattern}*")]
        if not found:
            near = "".join(f"; did you mean {name}?" for name in get_close_matches(pattern, ids, 1))
            raise CheckError(f"no case matches {quote(pattern, 100)} (--list shows them){near}")
        chosen.update(found)
    return [case for case in cases if case.id in chosen or not patterns]


def is_listed(case_id: str, patterns: Iterable[str]) -> bool:
    """Whether a known failure covers the case. It must match the whole ID, to excuse no other."""
    return any(fnmatchcase(case_id, pattern) for pattern in patterns)


def unmatched(cases: Sequence[Case], known_failures: Iterable[str]) -> tuple[str, ...]:
    """A complaint for each known failure that covers no case."""
    return tuple(
        f"the known failure {quote(pattern, 100)} matches no case"
        for pattern in known_failures
        if not any(is_listed(case.id, [pattern]) for case in cases)
    )


def read_known_failures(path: Path) -> list[str]:
    """The patterns in a file: one a line, with `#` comments."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_LIST_BYTES + 1)
    except OSError as error:
        raise CheckError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > _MAX_LIST_BYTES:
        raise CheckError(f"{path}: a list of known failures has at most {_MAX_LIST_BYTES:,} bytes")
    # PowerShell's redirection writes UTF-16. Patterns are ASCII, so a comment's code page is moot.
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", "replace")
    patterns = []
    for number, line in enumerate(text.splitlines(), 1):
        header = re.fullmatch(r"#\s*etmti known-failures ([0-9]+)", line.strip())
        if header and header[1] != str(KNOWN_FAILURES_VERSION):
            raise CheckError(f"{path}:{number}: format version {header[1]} needs a newer etmti")
        if pattern := line.partition("#")[0].strip():
            if not re.fullmatch("[!-~]+", pattern):
                raise CheckError(f"{path}:{number}: {quote(pattern)} is not one case ID or glob")
            patterns.append(pattern)
    return patterns
