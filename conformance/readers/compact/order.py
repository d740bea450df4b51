"""The rules of a compact round that need no IDs: valid frames, their kinds, seeds and number."""

from bitstring import Bits

from conformance.engine.violation import Violation
from etmti_spec.limits import max_compact_frames
from etmti_spec.text import count
from etmti_spec.wire.codec import decode
from etmti_spec.wire.errors import CodecError
from etmti_spec.wire.messages import AnyCommand, Branch, Open, Root


class FrameOrder:
    """`known` is K, or 0 if nobody knows it. A round that was `joined_late` needs no open."""

    def __init__(self, known: int, joined_late: bool = False) -> None:
        self._known, self._joined_late = known, joined_late
        self._frame_of_seed: dict[int, int] = {}

    @property
    def frames(self) -> int:
        """How many frames the round has had."""
        return len(self._frame_of_seed)

    def frame(self, bits: Bits) -> AnyCommand:
        """Check the next frame, and return what it says."""
        try:
            command = decode(bits, compact=True)
        except CodecError as error:
            message = f"invalid frame: {error.field} at bit {error.offset}: {error.reason}"
            raise Violation(error.requirement, message) from None
        if not (self.frames or self._joined_late or isinstance(command, Open)):
            raise Violation("COMPACT-OPEN", f"the round begins with a {command.name}")
        if isinstance(command, Root | Branch):
            violation = Violation("COMPACT-ORDER", f"a compact round has no {command.name}")
            violation.suspects = ("COMPACT-START",)
            raise violation
        if self._known and self.frames == max_compact_frames(self._known):
            message = (
                f"a round on {count(self._known, 'known ID')} has at most {self.frames:,} frames, "
                "yet another follows"
            )
            raise Violation("COMPACT-FRAMES", message)
        if (first := self._frame_of_seed.get(command.seed)) is not None:
            message = f"frames {first} and {self.frames} both have seed {command.seed}"
            raise Violation("COMPACT-SEEDS", message)
        self._frame_of_seed[command.seed] = self.frames
        return command
