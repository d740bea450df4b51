"""From a user's options to a link."""

import os
from collections.abc import Sequence

from conformance.engine.defaults import DEFAULT_TIMEOUT
from conformance.engine.violation import CheckError
from conformance.links.base import Link
from conformance.links.in_process import ObjectLink
from conformance.links.pacing import UNPACED, Flow, Pacing
from conformance.links.process import ProcessLink
from conformance.links.serial_port import SerialLink
from conformance.links.tcp import ConnectLink, ListenLink
from reference_impl.server import Adapter

Subject = Sequence[str | os.PathLike[str]] | Adapter


def link_to(
    subject: Subject | None,
    timeout: float = DEFAULT_TIMEOUT,
    *,
    connect: str | None = None,
    listen: str | None = None,
    serial: str | os.PathLike[str] | None = None,
    baud: int | None = None,
    flow: Flow | None = None,
    chunk: int | None = None,
    pause: float | None = None,
) -> Link:
    """The options are those of `etmti check`."""
    if sum(way is not None for way in (subject, connect, listen, serial)) != 1:
        raise CheckError("give exactly one of: -- COMMAND, --connect, --listen, --serial")
    pacing = Pacing(baud, flow, chunk, pause)
    if connect is not None:
        return ConnectLink(str(connect), timeout, pacing)
    if listen is not None:
        return ListenLink(str(listen), timeout, pacing)
    if serial is not None:
        return SerialLink(os.fspath(serial), timeout, pacing)
    if isinstance(subject, Sequence):
        if subject and not isinstance(subject, str | bytes):
            return ProcessLink([os.fspath(word) for word in subject], timeout, pacing)
    elif subject is not None and hasattr(subject, "answer") and not isinstance(subject, type):
        if pacing != UNPACED:
            raise CheckError("an object in this process has no link to pace")
        return ObjectLink(subject)
    raise CheckError(
        "the subject is a command as a list of words, or an object with an answer(request) method, "
        f"such as a TagAdapter or ReaderAdapter; not {subject!r}"
    )
