"""One run: the reader's frames go to the population, and its receptions come back."""

from typing import NamedTuple

import numpy as np
from bitstring import Bits

from etmti_spec.airtime import air_time_ms
from etmti_spec.rounds import Verdict
from etmti_spec.wire.codec import decode
from etmti_spec.wire.messages import Branch, Call, Open, Probe, QueryD, Root, Sieve
from reference_impl.confirming import ConfirmingReader, MakeReader
from reference_impl.round_record import Round
from reference_impl.simulation.loss import LossyChannel
from reference_impl.simulation.population import Population
from reference_impl.simulation.scenes import Scene

# The place of each command's air time among estimation, deactivation and identification.
_STAGES = {Open: 0, Probe: 0, QueryD: 1, Sieve: 1, Root: 2, Branch: 2, Call: 2}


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


class Played(NamedTuple):
    """A round and those that confirm it. `whole` has all their frames and the final verdicts."""

    whole: Round
    rounds: tuple[Round, ...]
    figures: Figures
    false_alarms: int  # present, but not reported so


def play(
    scene: Scene,
    make_reader: MakeReader,
    alpha: float,
    seed: int,
    confirm: int = 0,
    channel: LossyChannel | None = None,
) -> Played:
    """Run to the verdicts. The tags keep their states from one round to the next."""
    reader = ConfirmingReader(scene.known, make_reader, confirm)
    tags = Population(scene.in_range, channel)
    stage_ms = [0.0, 0.0, 0.0]
    step: Bits | str = reader.start(alpha, seed)
    while not isinstance(step, str):
        command = decode(step, compact=True)
        stage_ms[_STAGES[type(command)]] += air_time_ms(len(step), command.window)
        step = reader.hear(tags.obey(command))

    exchanges = sum((each.exchanges for each in reader.rounds), ())
    verdicts = np.frombuffer(step.encode(), np.uint8)
    reported = verdicts == ord(Verdict.MISSING)
    estimation_ms, deactivation_ms, identification_ms = stage_ms
    figures = Figures(
        estimation_ms,
        deactivation_ms,
        identification_ms,
        frames=len(exchanges),
        estimate=reader.estimate or 0.0,
        reported_missing=int(np.count_nonzero(reported)),
        unresolved=step.count(Verdict.UNRESOLVED),
        overlooked=int(np.count_nonzero(scene.absent & ~reported)),
    )
    false_alarms = int(np.count_nonzero(~scene.absent & (verdicts != ord(Verdict.PRESENT))))
    whole = Round(reader.known, seed, exchanges, step)
    return Played(whole, tuple(reader.rounds), figures, false_alarms)
