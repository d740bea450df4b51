"""Warns that a check will take long."""

import sys

from conformance.engine.session import Session
from conformance.links.stream import StreamLink
from conformance.traffic import seconds_on
from etmti_spec.text import count

_LONG_SECONDS = 20
_WORTH_REVISING = 1.5


class Forecast:
    """Call `tell` before the run, and again once `hello` has shown the link's turnaround."""

    def __init__(self, session: Session, *, quick: bool, thorough: bool) -> None:
        self._session, self._quick, self._thorough = session, quick, thorough
        self._told = 0.0

    def tell(self) -> None:
        link, role, claims = self._session.link, self._session.role, self._session.capabilities
        if not isinstance(link, StreamLink):
            return
        seconds = seconds_on(link, role, self._quick, claims)
        # A child process is a slow link only if the options say so.
        declared = link.pacing.byte_seconds or link.pacing.chunk
        if (link.restarts and not declared) or seconds < _LONG_SECONDS:
            return
        if seconds < _WORTH_REVISING * self._told:
            return
        opening = "With this device's capabilities and delay" if self._told else "On this link"
        roughly = "far more than" if self._thorough else "about"
        text = f"{opening} the check will take {roughly} {_span(seconds)}"
        if not self._quick:
            text += f"; --quick takes about {_span(seconds_on(link, role, True, claims))}"
        print(f"{text}.", file=sys.stderr)
        self._told = seconds


def _span(seconds: float) -> str:
    if seconds < 100:
        return count(max(1, round(seconds)), "second")
    if seconds < 100 * 60:
        return count(round(seconds / 60), "minute")
    return count(round(seconds / 3600), "hour")
