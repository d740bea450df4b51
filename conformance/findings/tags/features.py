"""What can be said of one step of a tag's input."""

from collections.abc import Sequence

from conformance.findings.plain_ids import id_features
from conformance.findings.tags.compact_drafts import CompactDraft
from conformance.findings.tags.drafts import Draft
from conformance.findings.tags.lives import Life
from conformance.findings.witness import Feature, Features
from conformance.tags.model import Narration
from etmti_spec.ids import tag_address, tag_hash
from etmti_spec.transitions import AnyFinding, CompactFinding, Finding, State
from etmti_spec.wire.messages import ALL_COMMANDS, COMMANDS, Branch, Open, Probe, QueryD

_Values = dict[Feature, int | str | None]

EARLIER_LIFE = Feature("", "after {}")
VALID = Feature("", "when the frame is {}")
DEFECT = Feature("defect", "with the defect {}")
COMMAND = Feature("command", "with {}", shows=True)
STATE = Feature("state", "in state {}", shows=True)
FATE = Feature("", "when the frame {}", shows=True)
CRC = Feature("", "with the CRC {}")
TIMES = Feature("", "when the frame comes {} times in a row")
SEED = Feature("seed", "with seed {}")
RANK = Feature("rank", "at rank {}")
LEVEL = Feature("level", "at level {}")
B = Feature("B", "with B = {}")
GROUP = Feature("group", "in group {}")
WINDOW = Feature("", "with a window of {}")
SLOT = Feature("", "in slot {}")
SIZE = Feature("f", "with f = {}")
LENGTH = Feature("", "in a frame of {} bits")
EV = Feature("", "when EV is {}")
_OFFSET = Feature("", "when its slot begins at bit {} of the vector")
_ONES = Feature("", "when the vector has {} 1s in a row before its slot")
_ZEROS = Feature("", "when the vector has {} 0s in a row before its slot")
_POWER = Feature("", "when f or B is {} power of two")
_HASH = Feature("", "with H = {}", spell="{:08x}".format)
_FRAMES = Feature("", "as frame number {} since power-up")

_AFTER = Feature("", "after {}")
_SAME_ID = Feature("", "when the earlier power-up had {} ID")
_SAME_SEED = Feature("", "when the frame before has {} seed")
_SAME_SIZE = Feature("", "when the frame before has {} size")
_BEFORE = {
    DEFECT: Feature("", "after a frame with the defect {}"),
    TIMES: Feature("", "after {} such frames in a row"),
    LENGTH: Feature("", "after a frame of {} bits"),
    COMMAND: Feature("", "when the frame before is {}", shows=True),
    STATE: Feature("", "when the frame before came in state {}", shows=True),
    RANK: Feature("", "after a frame that held it at rank {}"),
    WINDOW: Feature("", "after a window of {}"),
    SIZE: Feature("", "after a frame with f = {}"),
    FATE: Feature("", "after a frame that {}", shows=True),
}
FIRST = Feature("", "with first = {}")
LAST = Feature("", "with last = {}")
_ADDRESS = Feature("", "with the address {}")
_ABOVE = Feature("", "when its address is {} above first")
_BELOW = Feature("", "when its address is {} below last")
WORD_BITS = Feature("r", "with r = {}")
SIEVE_SIZE = Feature("f", "with f = {} in the sieve")
WORDS = Feature("", "with a word count of {}")
_WORDS_LEFT = Feature("", "with {} words from its first on")
POSITIONS = Feature("m", "with m = {}")
PILOT_BITS = Feature("k", "with k = {}")
BUCKETS = Feature("b", "with b = {}")
PILOT = Feature("pilot", "with the pilot {}")
ONES = Feature("", "with q = {} in its pilot")
_LONGEST = Feature("", "when the longest pilot has q = {}")

REPLIES = "calls for a reply"
_FATES: dict[AnyFinding | None, str] = {
    Finding.OTHER_LEVEL: "is of another level",
    Finding.NO_GROUP: "has too few groups",
    CompactFinding.NOT_ADDRESSED: "does not address it",
    CompactFinding.ADDRESSED: REPLIES,
    CompactFinding.PASSES: "leaves it READY",
    CompactFinding.FAILS: "puts it to sleep",
}
_FATES_BY_SYMBOL = {"": "stops short of its slot", "1": "leaves it READY", "c": "splits it"}


def features_at(lives: Sequence[Life], index: int) -> Features:
    """Of step `index` of the last life; of its power-up if that is -1."""
    life = lives[-1]
    features: dict[Feature, int | str] = {}
    if len(lives) > 1:
        features[EARLIER_LIFE] = "an earlier power-up"
        features[_SAME_ID] = "the same" if lives[-2].tag_id == life.tag_id else "another"
    own = _step(life, index) if index >= 0 else {}
    features |= {feature: own[feature] for feature in (VALID, DEFECT) if feature in own}
    earlier, at = (life, index - 1) if index > 0 else (lives[-2:][0], len(lives[-2:][0].steps) - 1)
    if at >= 0 and (index > 0 or len(lives) > 1):
        told, before = earlier.told[at], _step(earlier, at)
        kind = "that it must ignore" if told.ignored else "that it acts on"
        features[_AFTER] = "an invalid frame" if told.defect else f"a valid frame {kind}"
        for same, field in ((_SAME_SEED, SEED), (_SAME_SIZE, SIZE)):
            if field in own and field in before:
                features[same] = "the same" if own[field] == before[field] else "another"
        features |= {_BEFORE[feature]: before[feature] for feature in _BEFORE if feature in before}
    frames = sum(step.times for step in life.steps[: index + 1])
    return {
        **features,
        **own,
        **id_features(life.tag_id),
        **({_FRAMES: frames} if index > 2 else {}),
    }


def _step(life: Life, index: int) -> Features:
    step, told, draft = life.steps[index], life.told[index], life.draft(index)
    bits, before = step.bits, told.before
    features: _Values = {
        VALID: "invalid" if told.defect else "valid",
        DEFECT: told.defect and told.defect.value,
        STATE: before.state.name,
        TIMES: step.times,
    }
    if draft:
        known = ALL_COMMANDS if life.compact else COMMANDS
        name = known[draft.code].name if draft.code in known else f"code {draft.code}"
        features |= {
            COMMAND: name.replace("queryd", "QueryD"),
            FATE: _FATES.get(told.place and told.place.finding),
            CRC: bits[-16:].hex if bits[-16:].u in (0, 0xFFFF) else None,
            SEED: draft.seed,
        }
        more = _of_version_1(draft, told) if isinstance(draft, Draft) else _of_compact(draft, told)
        features |= {feature: features.get(feature) or value for feature, value in more.items()}
    features[LENGTH] = len(bits)
    features[_HASH] = tag_hash(life.tag_id, draft.seed) if draft else None
    return {feature: value for feature, value in features.items() if value is not None}


def _of_version_1(draft: Draft, told: Narration) -> _Values:
    is_branch, splitting = draft.code == Branch.code, told.before.state is State.SPLITTING
    digits = draft.digits_before
    replies = draft.own == draft.alphabet[0] and draft.code != QueryD.code
    fill = "as long as f" if draft.size == len(draft.symbols) else "not as long as f"
    return {
        FATE: REPLIES if replies else _FATES_BY_SYMBOL.get(draft.own, "puts it to sleep"),
        EV: (fill if draft.symbols else "empty") if draft.code in (Open.code, Probe.code) else None,
        RANK: draft.before.count(draft.own) if draft.own else None,
        LEVEL: draft.level if is_branch else told.before.level if splitting else None,
        B: draft.size if is_branch else None,
        GROUP: told.before.group if splitting else None,
        WINDOW: told.command.window if told.command else None,
        SLOT: draft.slot,
        SIZE: None if is_branch else draft.size,
        LENGTH: None,
        _OFFSET: len(digits),
        _ONES: max(map(len, digits.split("0"))),
        _ZEROS: max(map(len, digits.split("1"))),
        _POWER: "no" if draft.size & draft.size - 1 else "a",
    }


def _of_compact(draft: CompactDraft, told: Narration) -> _Values:
    address = tag_address(draft.tag_id)
    addressed = draft.first <= address <= draft.last
    features: _Values = {
        FATE: _FATES[CompactFinding.ADDRESSED if addressed else CompactFinding.NOT_ADDRESSED],
        _ABOVE: address - draft.first if address >= draft.first else None,
        _BELOW: draft.last - address if address <= draft.last else None,
    }
    if draft.is_call:
        features |= {
            PILOT: draft.pilot,
            ONES: draft.pilot >> draft.width,
            PILOT_BITS: draft.width,
            RANK: told.place.rank if told.place and addressed else None,
            POSITIONS: draft.size,
            SLOT: draft.slot,
            BUCKETS: draft.buckets,
            _LONGEST: max(draft.items, default=0) >> draft.width,
        }
    else:
        fate = CompactFinding.FAILS if draft.shortfall else CompactFinding.PASSES
        features |= {FATE: _FATES[fate]} if addressed else {}
        features |= {
            WORD_BITS: draft.width,
            SLOT: draft.slot,
            SIEVE_SIZE: draft.size,
            WORDS: len(draft.items),
            _WORDS_LEFT: max(len(draft.items) - draft.slot, 0),
            _OFFSET: draft.slot * draft.width,
        }
    return features | {_ADDRESS: address, FIRST: draft.first, LAST: draft.last}
