"""The user's shell: commands as it writes them, and the signals that stop them."""

from __future__ import annotations

import codecs
import io
import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Sequence

from etmti_spec.text import quote


def command_line(words: Sequence[str]) -> str:
    """One line that gives back exactly `words`, after passing through standard output."""
    if sys.platform == "win32":
        return subprocess.list2cmdline(words)
    return " ".join(map(_quoted, words))


def split_command(line: str) -> list[str]:
    """The words of a command given as one argument. Quotes group; nothing is expanded."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""  # A backslash there is part of a path.
    try:
        words = list(lexer)
    except ValueError as error:
        raise ValueError(f"cannot split the command {quote(line)}: {str(error).lower()}") from None
    if not words:
        raise ValueError("the command is empty")
    return words


def on_stop_signals(handler: signal._HANDLER) -> None:
    """A CI job's time limit and a closed terminal then end a run as Ctrl-C does."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        # Under nohup a hangup is ignored, and must stay so.
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, handler)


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
