"""Makes whole rounds: `paper` rounds, and the paper's two worked examples as one round."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from bitstring import Bits

from conformance.crafting import random_ids, sgtins, twin
from conformance.readers.rounds import JUDGED
from conformance.tags.recipe import Recipe
from conformance.tags.script import Script
from conformance.vectors import Vector
from conformance.vectors.codec_vectors import heading
from etmti_spec.ids import tag_hash
from etmti_spec.rounds import format_alpha
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import encode
from etmti_spec.wire.messages import Branch, Command, Open, Root
from etmti_spec.wire.replies import Garbled, format_reception
from reference_impl.channel import superpose
from reference_impl.reader import Reader
from reference_impl.tag import Tag

_STRANGER = bytes.fromhex("e280117000000200")
_PAPER = f"PAPER-QUERYD PAPER-OPEN PAPER-SEEDS PAPER-ROOT PAPER-BRANCH {JUDGED}"


class Round(NamedTuple):
    known: Sequence[bytes]
    missing: Sequence[bytes]
    unknown: Sequence[bytes]
    alpha: float
    seed: int
    garbled: Sequence[int] = ()  # frames whose reception is spoilt

    def tags(self) -> list[Tag]:
        return [Tag(tag) for tag in (*self.known, *self.unknown) if tag not in self.missing]

    def vector(self, capability: str | None, frames: list[Bits], verdicts: str) -> Vector:
        tags, alpha = self.tags(), format_alpha(self.alpha)
        heard = [superpose([tag.hear(frame) for tag in tags]) for frame in frames]
        heard = [Garbled() if at in self.garbled else true for at, true in enumerate(heard)]
        requests = [f"round {alpha} {self.seed}", *(f"heard {format_reception(h)}" for h in heard)]
        answers = [*(f"frame {format_bits(frame)}" for frame in frames), f"done {verdicts}"]
        return {
            "capability": capability,
            "known": [tag_id.hex() for tag_id in self.known],
            "missing": [tag_id.hex() for tag_id in self.missing],
            "unknown": [tag_id.hex() for tag_id in self.unknown],
            "alpha": alpha,
            "seed": self.seed,
            "dialogue": list(zip(requests, answers, strict=True)),
        }


def _paper_round(setting: Round) -> Vector:
    reader, tags = Reader(setting.known, "paper"), setting.tags()
    frames: list[Bits] = []
    step: Bits | str = reader.start(setting.alpha, setting.seed)
    while not isinstance(step, str):
        reception = superpose([tag.hear(step) for tag in tags])
        spoilt = len(frames) in setting.garbled
        frames.append(step)
        step = reader.hear(Garbled() if spoilt else reception)
    return setting.vector("paper", frames, step)


def _strangers(count: int) -> list[bytes]:
    return [_STRANGER + serial.to_bytes(4) for serial in range(1, count + 1)]


# Zhang et al., Section IV, with slots counted from 0. The text gives PV = 1010101110 and an EV
# with three 0s, which takes 6 bits; the root and the first branch; and who lands where. It leaves
# open which 1 of PV a known tag has, and how the last branch parts its two pairs.
_EXAMPLE: list[Command] = [
    Open(1, 10, Bits("0b101010")),
    Root(2, 10, Bits("0b0_11_10_0_11_0_11_0_10_0")),
    Branch(3, 1, 3, Bits("0b10_11_0_10_10_0_0_11_10")),
    Branch(4, 2, 3, Bits("0b10_10_0_10_0_10")),
]
# H mod f, or H mod B, in each of those frames, for T1 to T10 and U1 to U5.
_KNOWN_SLOTS = [
    (0, 1, 0),
    (2, 6, 2),
    (4, 1, 1, 0),
    (6, 2),
    (7, 4, 0),
    (8, 8),
    (0, 1, 1, 1),
    (2, 4, 1),
    (4, 6, 1, 0),
    (6, 6, 1, 2),
]
_UNKNOWN_SLOTS = [(0, 4, 2), (1,), (2, 3), (1,), (5,)]


def _land(candidates: list[bytes], wanted: Sequence[tuple[int, ...]]) -> list[bytes]:
    """For each entry, the first unused candidate that lands in those slots."""
    hashings = [(c.seed, c.branching if isinstance(c, Branch) else c.frame_size) for c in _EXAMPLE]
    found: list[bytes] = []
    for slots in wanted:
        found.append(
            next(
                tag_id
                for tag_id in candidates
                if tag_id not in found
                and all(
                    tag_hash(tag_id, seed) % size == slot
                    for (seed, size), slot in zip(hashings, slots, strict=False)
                )
            )
        )
    return found


def _example() -> Round:
    known = _land(sgtins(20_000), _KNOWN_SLOTS)
    missing = [known[number - 1] for number in (2, 5, 8)]
    return Round(known, missing, _land(_strangers(20_000), _UNKNOWN_SLOTS), 0.9, 1)


def _example_dialogues(frames: int, rng: Random) -> Iterator[Script]:
    example = _example()
    for tag_id in (*example.known, *example.unknown):
        yield Script(rng, tag_id).send(*(encode(command) for command in _EXAMPLE[:frames]))


EXAMPLE_RECIPES = [
    Recipe(
        "example/estimation",
        "TAG-OPEN TAG-PROBE TAG-REPLY",
        "disagrees with the paper's example of Phase I",
        lambda rng: _example_dialogues(1, rng),
    ),
    Recipe(
        "example/splitting",
        "TAG-ROOT TAG-BRANCH TAG-EMPTY TAG-SINGLETON TAG-COLLISION",
        "disagrees with the paper's example of Phase II",
        lambda rng: _example_dialogues(4, rng),
    ),
]


def round_vectors() -> Iterator[Vector]:
    example = _example()
    verdicts = "".join("m" if tag in example.missing else "p" for tag in example.known)
    frames = [encode(command) for command in _EXAMPLE]
    yield heading(
        "example/worked-round", JUDGED, "disagrees with the paper's worked examples"
    ) | example.vector(None, frames, verdicts)

    eight, many = sgtins(8), random_ids(200, Random("rounds"))
    twins = [eight[0], twin(eight[0], 1), eight[1]]
    for name, setting, more, catches in [
        (
            "eight-tags",
            Round(eight, eight[2::4], _strangers(3), 0.9, 6),
            "",
            "disagrees with the specification's example",
        ),
        ("one-tag", Round(eight[:1], (), (), 0.9, 0), "", "waits for a window that does not exist"),
        ("all-missing", Round(eight, eight, (), 0.95, 100), "", "stops at silence"),
        (
            "seed-wrap",
            Round(eight, eight[:1], _strangers(8), 0.95, 65_533),
            "",
            "does not wrap its seed",
        ),
        (
            "garbled",
            Round(many[:20], many[:5], (), 0.9, 7, (0, 8)),
            "READER-GARBLED",
            "guesses after a garbled reception",
        ),
        (
            "twins",
            Round(twins, twins[:1], (), 0.9, 0),
            "READER-COLLIDING PAPER-STOP",
            "does not stop after level 64",
        ),
        (
            "crowd",
            Round(many[:40], many[:10], _strangers(300), 0.999, 4_000),
            "",
            "has no cap on q",
        ),
        (
            "two-hundred",
            Round(many, many[::3], _strangers(30), 0.99, 40_000),
            "",
            "has another estimate",
        ),
    ]:
        yield heading(f"reader/golden/{name}", f"{_PAPER} {more}", catches) | _paper_round(setting)
