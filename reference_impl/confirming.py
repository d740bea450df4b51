"""More rounds on the tags not yet reported present, for a channel that loses things."""

from collections.abc import Callable, Generator, Iterable
from decimal import Decimal
from typing import Any

from bitstring import Bits

from etmti_spec.ids import check_seed
from etmti_spec.limits import MAX_LONG_LIST, SEEDS
from etmti_spec.rounds import Verdict, check_alpha
from etmti_spec.text import count
from etmti_spec.wire.replies import Reception
from reference_impl.adapter import ReaderLike
from reference_impl.known_ids import KnownIds
from reference_impl.round_record import Round
from reference_impl.simulation.limits import MAX_CONFIRM, check_range

MakeReader = Callable[[Any], ReaderLike]

# The adapter protocol gives α six places.
_STEPS = 1_000_000
# The first round has the longest list, so leeway saves it the most air time.
_LATER_PERCENT = 30
# A reader may pass over a few seeds, as CompactReader does.
_SEED_GAP = 16


def share_alpha(alpha: float, confirm: int) -> list[float]:
    """The α of the first round and of each confirming one. Their 1 − α sum to at most the whole."""
    check_alpha(alpha)
    check_range("confirm", confirm, 0, MAX_CONFIRM)
    if confirm == 0:
        return [alpha]
    leeway = int((1 - Decimal(str(alpha))) * _STEPS)
    if leeway <= confirm:
        raise ValueError(
            f"alpha {alpha} is too strict for {confirm + 1} rounds: each needs 0.000001 of "
            "1 - alpha; lower it or confirm less often"
        )
    later = max(1, leeway * _LATER_PERCENT // (100 * confirm))
    return [(_STEPS - part) / _STEPS for part in [leeway - later * confirm, *[later] * confirm]]


class ConfirmingReader:
    """Runs a round, and up to `confirm` more on the tags not yet reported present.

    `make_reader(ids)` gives any reader for a list of IDs, such as `Reader` or `CompactReader`.
    This is driven as they are: call `start`, then `hear` after every frame until it returns the
    verdicts. The rounds share 1 − α, and each takes new seeds. The whole keeps the bound if each
    round does, which the `paper` policy does not. A tag's verdict is the last that it got.
    `rounds` holds those played since `start`, and `estimate` is that of the first.
    """

    def __init__(self, known: Iterable[bytes], make_reader: MakeReader, confirm: int = 1) -> None:
        check_range("confirm", confirm, 0, MAX_CONFIRM)
        self.known = KnownIds.of(known, MAX_LONG_LIST).ids
        self._first = make_reader(known if isinstance(known, KnownIds) else list(self.known))
        self._make_reader, self.confirm = make_reader, confirm
        self.rounds: list[Round] = []
        self._steps: Generator[Bits, Reception, str] | None = None

    @property
    def estimate(self) -> float | None:
        return getattr(self._first, "estimate", None)

    def start(self, alpha: float, seed: int) -> Bits:
        """Begin, dropping any rounds that are under way. Returns the first frame."""
        check_seed(seed)
        self.rounds, self._steps = [], self._run(share_alpha(alpha, self.confirm), seed)
        return next(self._steps)

    def hear(self, reception: Reception) -> Bits | str:
        """Returns the next frame, or at the end one `Verdict` letter for each known ID."""
        steps, self._steps = self._steps, None
        if steps is None:
            raise ValueError("no round is under way")
        try:
            frame = steps.send(reception)
        except StopIteration as end:
            return str(end.value)
        self._steps = steps
        return frame

    def _run(self, alphas: list[float], seed: int) -> Generator[Bits, Reception, str]:
        first = yield from self._round(self._first, self.known, alphas[0], seed)
        if not self.confirm:
            return first
        verdicts, pending = list(first), list(range(len(first)))
        for alpha in alphas[1:]:
            if not (pending := [at for at in pending if verdicts[at] != Verdict.PRESENT]):
                break
            ids = [self.known[place] for place in pending]
            seed = (seed + len(self.rounds[-1].exchanges) + _SEED_GAP) % SEEDS
            again = yield from self._round(self._make_reader(ids), tuple(ids), alpha, seed)
            for place, verdict in zip(pending, again, strict=True):
                verdicts[place] = verdict
        return "".join(verdicts)

    def _round(
        self, reader: ReaderLike, known: tuple[bytes, ...], alpha: float, seed: int
    ) -> Generator[Bits, Reception, str]:
        exchanges = []
        step: Bits | str = reader.start(alpha, seed)
        if isinstance(step, str):
            raise ValueError("the reader gave its verdicts before any frame")
        while not isinstance(step, str):
            reception = yield step
            exchanges.append((step, reception))
            step = reader.hear(reception)
        if len(step) != len(known):
            given, wanted = count(len(step), "verdict"), count(len(known), "known ID")
            raise ValueError(f"the reader gave {given} for {wanted}")
        self.rounds.append(Round(known, seed, tuple(exchanges), step))
        return step
