"""Which rule a tag breaks, from what the experiments showed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from conformance.findings.conditions import Conditions
from conformance.findings.lab import Lab
from conformance.findings.plain_ids import ID_WORDS, OF_THE_ID, plain_id
from conformance.findings.tags import features
from conformance.findings.tags.drafts import Draft
from conformance.findings.tags.hashing import MISCOUNT
from conformance.findings.tags.lives import Life
from conformance.findings.tags.reading import alike, rank_in, replies
from conformance.findings.tags.routes import OPEN, PROBE, ROOT, of_length
from conformance.findings.tags.script import TagScript
from conformance.findings.varying import Sample
from conformance.findings.witness import Failing, Feature
from conformance.tags.model import Narration, Standing
from etmti_spec.transitions import State
from etmti_spec.wire.errors import Defect
from etmti_spec.wire.messages import Branch, Open, Root

# The rule that a tag breaks if it turns a valid frame down for the sake of this feature.
REFUSALS = {
    features.CRC: "FRAME-CRC",
    features.EV: "FRAME-EV",
    features.LEVEL: "FRAME-LEVEL",
    features.B: "FRAME-B",
    features.SIZE: "FRAME-SIZE",
    features.WORD_BITS: "COMPACT-WORD-BITS",
    features.SIEVE_SIZE: "COMPACT-SIEVE-SIZE",
    features.WORDS: "COMPACT-WORDS",
    features.POSITIONS: "COMPACT-CALL-SIZE",
    features.BUCKETS: "COMPACT-BUCKETS",
    **dict.fromkeys((features.PILOT_BITS, features.PILOT, features.ONES), "COMPACT-PILOT-VALUE"),
    ID_WORDS: "ID-LONG",
    **dict.fromkeys(OF_THE_ID, "ID-OPAQUE"),
}


@dataclass(frozen=True)
class Evidence:
    """`standing` is the wrong one that the tag was left in, if any. `pointed` are the rules that
    reading its slot, mask or position has pointed to."""

    lab: Lab
    found: Failing[TagScript]
    standing: Standing | None
    pointed: tuple[str, ...]
    samples: Sequence[Sample]
    conditions: Conditions

    def blame(self) -> tuple[str, ...]:
        script = self.found.witness
        told, life = script.told, script.life
        if told is None:
            return *self._refusals(), "TAG-POWER-UP"
        if told.defect:
            own = told.requirements[:: 1 if self._overlooks(told) else -1]
        elif self.pointed == (MISCOUNT,):
            own = *self._taking(told), *told.requirements
        elif self.pointed or told.ignored:
            own = *self.pointed, *told.requirements
        else:
            own = *self._misstep(told), *told.requirements

        across = ("TAG-POWER-UP", *["ADAPTER-HELLO"] * life.after_hello) * self._needs_another_tag()
        if told.ignored:
            return (*own, *across) if told.defect else (*across, *own)
        # A frame that should have changed nothing is in a simplest input only if it did.
        idle = [earlier for earlier in life.told[:-1] if earlier.ignored]
        if any(earlier.defect for earlier in idle):
            return *across, "TAG-INVALID", *own
        return *across, *(earlier.requirements[0] for earlier in idle[-1:]), *own

    def _needs_another_tag(self) -> bool:
        script = self.found.witness
        if len(script.lives) > 1 or self.lab.session.link.restarts:
            return len(script.lives) > 1
        # A device has always been some other tag before. Does it help if it was this one?
        return self.lab.passes(replace(script, lives=(replace(script.life, steps=()), script.life)))

    def _failing(self, feature: Feature) -> set[int | str | None]:
        return {sample.features.get(feature) for sample in self.samples if sample.violation}

    def _refusals(self) -> list[str]:
        # Nobody turns a number down for being too small.
        limits = [c for c in self.conditions.clauses if c.among or c.low is not None]
        named = [clause.feature for clause in limits] * self.conditions.settled
        return [REFUSALS[feature] for feature in named if feature in REFUSALS]

    def _overlooks(self, told: Narration) -> bool:
        """Whether the tag fails to see this defect, as against mishandling any invalid frame."""
        if told.defect is Defect.TOO_SHORT and self.standing not in (None, Standing()):
            return False  # No command that lacks its fields does anything but wake a tag.
        if self.found.witness.life.steps[-1].times > 1:
            return False  # It saw the defect the first time.
        return self._failing(features.DEFECT) == {told.defect} or any(
            violation.requirement == told.requirements[0] and rank_in(violation.actual) is not None
            for _, violation in self.samples
            if violation
        )

    def _misstep(self, told: Narration) -> tuple[str, ...]:
        """The rule broken at a frame that the tag must act on, if not the first of its row."""
        standing, taking = self.standing, self._taking(told)
        if standing is None and (self.found.violation.actual or "").startswith("reply"):
            return ("TAG-REPLY",) if told.answer != "silent" else ()
        if standing and standing.state is told.after.state and standing.level != told.after.level:
            return taking if isinstance(told.command, Root) else ()
        if standing and (told.answer != "silent" or not alike(standing, told.before)):
            return taking if isinstance(told.command, Open) else ()

        # It has done nothing. Did it turn the frame down?
        if not any(map(self._replies, (OPEN, PROBE, ROOT))):
            uncomplemented = Draft(Open.code, 0, 1, "0", crc_error=0xFFFF).request
            return (
                ("FRAME-CRC",) if self._replies(uncomplemented) else ("FRAME-LAYOUT", "FRAME-CRC")
            )
        if not self._replies(*of_length(len(self.found.witness.life.steps[-1].bits))):
            return "FRAME-LENGTH", *taking
        if isinstance(told.command, Root | Branch) and features.REPLIES not in self._failing(
            features.FATE
        ):
            return ()
        if isinstance(told.command, Open | Root) and len(self._failing(features.STATE)) == 1:
            return taking
        return *self._refusals(), *taking

    def _taking(self, told: Narration) -> tuple[str, ...]:
        """The rule for coming to a slot, as against what to do there."""
        if isinstance(told.command, Open) and told.before.state is State.READY:
            # An open acts as a probe does, so its own rule is broken only if a probe goes right.
            return ("TAG-PROBE",) * ("probe" in self._failing(features.COMMAND))
        return told.requirements[-1:] if isinstance(told.command, Root | Branch) else ()

    def _replies(self, *requests: str) -> bool:
        fresh = TagScript((Life(plain_id(0)),), self.found.witness.capabilities)
        return replies(self.lab, fresh, *requests)
