"""Tells a link that loses bytes from an implementation that is wrong, by trying another pace."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from conformance.engine.session import Session
from conformance.engine.violation import Breakage, CheckError, Exchange, Hang, Violation
from conformance.links.pacing import Pacing
from conformance.links.stream import StreamLink

_CHUNK, _PAUSE_MS = 8, 20
_MOST_BYTES = 3_000
_TRIES = 3
# The commonest receive buffer. A pipe loses nothing, so there only a bridge or a model can.
_LONG = 64
_REMEDY = "Pace the kit with --chunk BYTES and --pause MS, or turn on --flow rtscts|xonxoff"


class Loss(NamedTuple):
    """`certain` means that later failures on this link would say nothing either."""

    hint: str
    certain: bool


class LossProbe:
    """Experiments on the first few failures of a run that lost bytes would explain."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._tries = _TRIES

    def examine(self, violation: Violation) -> Loss | None:
        """Whether bytes were lost in the violation's dialogue. It may disconnect the session."""
        link, dialogue = self._session.link, _since_reset(violation.dialogue or ())
        if not isinstance(link, StreamLink) or not dialogue:
            return None
        *before, last = (len(said.request) + 1 for said in dialogue)
        # A lost line end leaves the device waiting, and a lost digit spoils the line or the CRC.
        choked = isinstance(violation, Hang) or _is_error(dialogue[-1].answer)
        muted = dialogue[-1].answer == "silent"
        if link.restarts:
            suspect = (choked or muted) and last > _LONG
        else:
            suspect = max([*before, last]) > 2 * _CHUNK and (choked or self._session.role == "tag")
        if not suspect or dialogue[-1].request.startswith("hello"):
            return None

        helped = None
        pacing = link.pacing
        gentler = (pacing.chunk or last) > _CHUNK or 1000 * pacing.pause_seconds < _PAUSE_MS
        if (
            self._tries > 0
            and gentler
            and sum(before) + last <= _MOST_BYTES // (1 + 2 * link.restarts)
        ):
            self._tries -= _TRIES if link.restarts or isinstance(violation, Hang) else 1
            helped, certain = self._experiment(link, dialogue)
            if certain:
                return Loss(
                    f"bytes may be lost on the way, as in a small receive buffer: the same "
                    f"requests go wrong at this pace, and not with --chunk {_CHUNK} --pause "
                    f"{_PAUSE_MS}. {_REMEDY}",
                    True,
                )
        untried = muted and last > _MOST_BYTES and not link.restarts
        if not (helped or untried or (choked and last > min(_LONG, max(before, default=0)))):
            return None
        hint = f"Shorter requests were answered, so bytes may be lost from long ones. {_REMEDY}"
        if helped is False:
            hint += (
                f". But --chunk {_CHUNK} --pause {_PAUSE_MS} did not help, so look first for a "
                "line buffer that is too small, or a fault in handling this request"
            )
        return Loss(hint, False)

    def _experiment(
        self, link: StreamLink, dialogue: Sequence[Exchange]
    ) -> tuple[bool | None, bool]:
        """Whether a gentle pace helps, and whether the usual pace then fails twice more."""
        pacing, timeout = link.pacing, link.timeout
        started = time.monotonic()
        helped, certain = None, False
        try:
            gentle = self._replay(link, dialogue, replace(pacing, chunk=_CHUNK, pause=_PAUSE_MS))
            if not gentle[-1] or _is_error(gentle[-1]) or gentle == [s.answer for s in dialogue]:
                helped = False
            elif len(gentle) == len(dialogue):
                helped = True
                link.timeout = min(timeout, 1 + 2 * (time.monotonic() - started) / len(gentle))
                # A fault that depends on history or chance also goes away when it is tried again.
                certain = all(self._replay(link, dialogue, pacing) != gentle for _ in range(2))
            if self._session.connected:
                self._session.hello()
        except (Violation, CheckError):
            self._session.disconnect()
        finally:
            link.timeout = timeout
            link.pace(pacing)
        return helped, certain

    def _replay(
        self, link: StreamLink, dialogue: Sequence[Exchange], pacing: Pacing
    ) -> list[str | None]:
        """The answers, up to one that breaks down or after which the requests no longer fit."""
        link.pace(pacing)
        self._session.hello()
        answers: list[str | None] = []
        for said in dialogue:
            try:
                answers.append(link.exchange(said.request))
            except Breakage:
                self._session.disconnect()
                return [*answers, None]
            if _is_error(answers[-1]):
                break
            if self._session.role == "reader" and answers[-1] != said.answer:
                break
        return answers


def _is_error(answer: str | None) -> bool:
    return (answer or "").startswith("error")


def _since_reset(dialogue: Sequence[Exchange]) -> Sequence[Exchange]:
    starts = [at for at, said in enumerate(dialogue) if said.request.startswith(("tag ", "clear"))]
    return dialogue[starts[-1] if starts else 0 :]
