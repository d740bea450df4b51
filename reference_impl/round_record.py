"""The record of a round that was played."""

from dataclasses import dataclass

from bitstring import Bits

from etmti_spec.rounds import Verdict
from etmti_spec.wire.replies import Reception


@dataclass(frozen=True, repr=False)
class Round:
    """Everything that was said in one round. `verdicts` has a letter for each known ID."""

    known: tuple[bytes, ...]
    seed: int
    exchanges: tuple[tuple[Bits, Reception], ...]
    verdicts: str

    @property
    def missing(self) -> list[bytes]:
        """The IDs reported missing, in the list's order."""
        return self._given(Verdict.MISSING)

    @property
    def unresolved(self) -> list[bytes]:
        """The IDs that got neither verdict, in the list's order."""
        return self._given(Verdict.UNRESOLVED)

    def _given(self, wanted: Verdict) -> list[bytes]:
        pairs = zip(self.known, self.verdicts, strict=True)
        return [tag_id for tag_id, verdict in pairs if verdict == wanted]
