"""What both reference readers do alike: turn a round's commands into frames, and vet receptions."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from itertools import count

from bitstring import Bits

from etmti_spec.ids import check_seed
from etmti_spec.limits import SEEDS
from etmti_spec.rounds import check_alpha
from etmti_spec.wire.codec import encode
from etmti_spec.wire.messages import AnyCommand
from etmti_spec.wire.replies import Garbled, Reception, Silence, Symbols


class ReaderBase(ABC):
    def __init__(self) -> None:
        self.estimate: float | None = None
        self._round: Generator[AnyCommand, Reception, str] | None = None
        self._window = 0

    def start(self, alpha: float, seed: int) -> Bits:
        """Begin a round, dropping any that is under way. Returns the first frame."""
        check_alpha(alpha)
        check_seed(seed)
        self.estimate = None
        self._round = self._run(alpha, (number % SEEDS for number in count(seed)))
        return self._send(next(self._round))

    def hear(self, reception: Reception) -> Bits | str:
        """Returns the next frame, or at the end one `Verdict` letter for each known ID."""
        if self._round is None:
            raise ValueError("no round is under way")
        if self._window == 0:
            reception = Silence()
        elif isinstance(reception, Symbols) and len(reception.symbols) != self._window:
            reception = Garbled()
        try:
            return self._send(self._round.send(reception))
        except StopIteration as end:
            self._round = None
            return str(end.value)

    def _send(self, command: AnyCommand) -> Bits:
        self._window = command.window
        return encode(command)

    @abstractmethod
    def _run(self, alpha: float, seeds: Iterator[int]) -> Generator[AnyCommand, Reception, str]:
        """Yields each command, is sent its reception, and returns the verdicts."""
