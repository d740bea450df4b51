"""What a session needs of the way to an implementation."""

from abc import ABC, abstractmethod


class Link(ABC):
    """Carries lines to one implementation. It can be opened again after it is closed."""

    # Whether opening again gives a fresh implementation, with nobody's help.
    restarts = False

    @abstractmethod
    def open(self) -> None:
        """Start or reach the implementation. Raises CheckError if there is none."""

    @abstractmethod
    def exchange(self, request: str) -> str:
        """Send a line and return the answer line. Raises Breakage if none comes."""

    @abstractmethod
    def close(self) -> None:
        """End the connection and leave nothing running. Safe to call twice."""

    def greet(self, hello: str) -> str:
        """The first exchange after opening."""
        return self.exchange(hello)

    def take_log(self) -> str:
        """The end of what the implementation has logged since the last call."""
        return ""

    def release(self) -> None:
        """Close for good."""
        self.close()
