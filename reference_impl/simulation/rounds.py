"""One round: the reader's frames go to the population, and its receptions come back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from bitstring import Bits

from etmti_spec.airtime import air_time_ms
from etmti_spec.rounds import Verdict
from etmti_spec.wire.codec import decode
from etmti_spec.wire.messages import Branch, Open, Probe, QueryD, Root
from etmti_spec.wire.replies import Reception
from reference_impl.policies.base import Policy
from reference_impl.reader import Reader
from reference_impl.simulation.population import Population
from reference_impl.simulation.scenes import Scene

# The place of each command's air time among estimation, deactivation and identification.
_STAGES = {Open: 0, Probe: 0, QueryD: 1, Root: 2, Branch: 2}


class Figures(NamedTuple):
    """What is measured of a round, or the means over several."""

    estimation_ms: float = 0
    deactivation_ms: float = 0
    identification_ms: float = 0
    frames: float = 0
    estimate: float = 0  # of the unknown tags
    reported_missing: float = 0
    unresolved: float = 0
    overlooked: float = 0  # missing, but not reported so

    @property
    def phase_one_ms(self) -> float:
        return self.estimation_ms + self.deactivation_ms

    @property
    def air_time_ms(self) -> float:
        return self.phase_one_ms + self.identification_ms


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


def play(scene: Scene, policy: Policy, alpha: float, seed: int) -> tuple[Round, Figures]:
    """Run a round to its end."""
    reader, tags = Reader(scene.known, policy), Population(scene.in_range)
    exchanges = []
    stage_ms = [0.0, 0.0, 0.0]
    step: Bits | str = reader.start(alpha, seed)
    while not isinstance(step, str):
        command = decode(step)
        reception = tags.obey(command)
        stage_ms[_STAGES[type(command)]] += air_time_ms(len(step), command.window)
        exchanges.append((step, reception))
        step = reader.hear(reception)

    verdicts = np.frombuffer(step.encode(), np.uint8)
    reported = verdicts == ord(Verdict.MISSING)
    estimation_ms, deactivation_ms, identification_ms = stage_ms
    return Round(reader.known, seed, tuple(exchanges), step), Figures(
        estimation_ms,
        deactivation_ms,
        identification_ms,
        frames=len(exchanges),
        estimate=reader.estimate or 0.0,
        reported_missing=int(np.count_nonzero(reported)),
        unresolved=step.count(Verdict.UNRESOLVED),
        overlooked=int(np.count_nonzero(scene.absent & ~reported)),
    )
