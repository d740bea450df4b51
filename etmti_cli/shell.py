"""Writes a command so that it can be pasted into the user's shell."""

import codecs
import io
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence


def command_line(words: Sequence[str]) -> str:
    """One line that gives back exactly `words`, after passing through standard output."""
    if sys.platform == "win32":
        return subprocess.list2cmdline(words)
    return " ".join(map(_quoted, words))


def make_room_for(line: str) -> None:
    """Windows' shells have no escapes, so there a line that the code page lacks needs UTF-8."""
    try:
        line.encode(sys.stdout.encoding)
    except UnicodeEncodeError:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def _quoted(word: str) -> str:
    same = codecs.lookup(sys.stdout.encoding) == codecs.lookup(sys.getfilesystemencoding())
    if word.isprintable() and (word.isascii() or same):
        return shlex.quote(word)
    body = word.rstrip("\n")
    octal = re.sub(rb"^-|[^\w ./=:,+-]", lambda byte: b"\\%03o" % byte[0][0], os.fsencode(body))
    # Every shell has printf, but drops the line ends that it prints last.
    return f"\"$(printf '{octal.decode()}')\"" + "$'\\n'" * (len(word) - len(body))
