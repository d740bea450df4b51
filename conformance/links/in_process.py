"""An adapter object in this process."""

import traceback

from conformance.engine.violation import Breakage
from conformance.links.base import Link
from etmti_spec.text import quote
from reference_impl.server import Adapter


class ObjectLink(Link):
    """Calls `adapter.answer`. A call cannot be interrupted, so there is no time limit."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._log = ""

    def open(self) -> None:
        """There is nothing to start: `hello` resets the object."""

    def close(self) -> None:
        """There is nothing to stop."""

    def exchange(self, request: str) -> str:
        try:
            answer = self._adapter.answer(request)
        except (Exception, SystemExit) as error:
            self._log = traceback.format_exc(limit=-5)
            message = f"the implementation raised {type(error).__name__}: {quote(str(error), 200)}"
            raise Breakage("ADAPTER-ANSWER", message) from None
        if not isinstance(answer, str) or not answer.isascii():
            message = f"the answer {quote(repr(answer))} is not a string of ASCII"
            raise Breakage("ADAPTER-SYNTAX", message)
        return answer.strip()

    def take_log(self) -> str:
        log, self._log = self._log, ""
        return log
