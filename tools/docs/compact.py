"""The compact extension's known answers and worked round, recomputed from their frames."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from conformance.vectors import load
from etmti_spec.ids import indexed_hash, position_index, sieve_mask, tag_address
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.codec import decode, encode
from etmti_spec.wire.messages import Call, Sieve
from etmti_spec.wire.packing import pack_words
from etmti_spec.wire.replies import format_reception
from reference_impl.channel import superpose
from reference_impl.tag import Tag, find_place, fingerprint, sieve_sum
from tools.docs.markup import fence, find_vector, table
from tools.docs.rounds import air_time_table

_ALPHA, _SEED = "0.9", 16
_FRAMES = [
    "52:100100001cbe40",
    "98:6001100010000ffff1ca1ab9c0",
    "110:70012000e0000ffff000039809a8",
    "109:70013000e0000ffff00002e01110",
]


def compact_hash_answers() -> str:
    rows = [
        (f"`{v['tag_id']}`", v["seed"], v["index"], f"`{v['hash']}`", v["address"])
        for v in load("compact-hash")
        if len(v["tag_id"]) <= 24
    ]
    return table("ID, R, j, H_j, address", rows)


def _tags() -> tuple[dict[str, Tag], set[str]]:
    """The tags of the `paper` reader's example by name, and the names of the missing ones."""
    vector = find_vector("rounds", "reader/golden/eight-tags")
    tags = {
        f"{letter}{number}": Tag(bytes.fromhex(tag_id), compact=True)
        for letter, key in (("T", "known"), ("U", "unknown"))
        for number, tag_id in enumerate(vector[key], 1)
    }
    return tags, {name for name, tag in tags.items() if tag.id.hex() in vector["missing"]}


def compact_tags() -> str:
    tags, missing = _tags()
    kinds = {"T": "present", "U": "unknown"}
    rows = [
        (name, f"`{tag.id.hex()}`", tag_address(tag.id), kinds[name[0]])
        for name, tag in tags.items()
    ]
    rows = [(*row[:-1], "**missing**") if row[0] in missing else row for row in rows]
    return table("tag, ID, address, is", rows)


def _sieve_table(sieve: Sieve, tags: dict[str, Tag]) -> str:
    rows = [
        (
            name,
            find_place(tag, sieve).slot,
            f"`{sieve_mask(tag.id, sieve.seed):016x}`",
            sieve_sum(tag.id, sieve),
            fingerprint(tag.id, sieve),
            find_place(tag, sieve).finding,
        )
        for name, tag in tags.items()
    ]
    return table("tag, s, mask, sum, H_3 mod 2^r, result", rows)


def wide_sieve() -> str:
    """A sieve whose words reach the second half of the mask, as the worked round's do not."""
    sieve = Sieve(7, 20, 0, 65_535, 5, pack_words([n * n % 31 for n in range(70)], 5))
    tags = dict(list(_tags()[0].items())[:4])
    return f"{fence(format_bits(encode(sieve)))}\n\n{_sieve_table(sieve, tags)}"


class _Round:
    """Plays the worked round. `live` holds the product of each live tag's doubts."""

    def __init__(self) -> None:
        self.tags, self.missing = _tags()
        self.live = {name: Fraction(1) for name in self.tags if name.startswith("T")}
        self.known = list(self.live)

    def play(self) -> Iterator[tuple[str, str]]:
        """What is heard after each frame, and the account of it."""
        for text in _FRAMES:
            frame = parse_bits(text)
            command = decode(frame, compact=True)
            replies = {n: t.hear(frame) for n, t in self.tags.items() if n not in self.missing}
            sent = {name: reply for name, reply in replies.items() if reply is not None}
            heard = format_reception(superpose(list(sent.values())))
            account = ""
            if isinstance(command, Sieve):
                account = (
                    f"f = {command.frame_size}, r = {command.word_bits}, and the words are "
                    f"{', '.join(map(str, command.words))}.\n\n{_sieve_table(command, self.tags)}"
                )
            elif isinstance(command, Call):
                account = self._call(command, heard, set(sent))
            yield heard, f"The {command.name} is `{text}`: seed {command.seed}, {account}"

    def _call(self, call: Call, heard: str, answered: set[str]) -> str:
        places = {name: find_place(tag, call) for name, tag in self.tags.items()}
        takers = Counter(places[name].rank for name in self.live)
        spare = [position for position in range(call.positions) if not takers[position]]
        marked = sum(heard[position] != "0" for position in spare)
        rows = []
        for name, (_, bucket, position) in places.items():
            then = "unknown"
            if name not in self.live and name not in answered:
                continue
            if name in self.live and heard[position] == "0":
                del self.live[name]
                then = "**not live**"
            elif name in self.live:
                if takers[position] == 1:
                    self.live[name] *= Fraction(marked + 1, len(spare) + 1)
                then = f"product {self.live[name]}"
            index = position_index(call.pilot(bucket))
            hashed = indexed_hash(self.tags[name].id, call.seed, index)
            shown = f"*{name}*" if name in self.missing else name
            rows.append((shown, bucket, index, f"`{hashed:08x}`", position, then))
        return (
            f"m = {call.positions}, k = {call.pilot_bits}, and the b = {call.buckets} pilots are "
            f"{', '.join(map(str, call.pilots))}. The reader hears `{heard}`. The spare positions "
            f"are {', '.join(map(str, spare))}; with {marked} of them marked, the doubt is "
            f"{marked + 1}/{len(spare) + 1}.\n\n"
        ) + table("tag, bucket, j, H_j, position, then", rows)

    def verdicts(self) -> str:
        bound = 1 - Fraction(_ALPHA)
        return "".join(
            "m" if name not in self.live else "p" if self.live[name] <= bound else "u"
            for name in self.known
        )


def compact_frame(index: str) -> str:
    return list(_Round().play())[int(index)][1]


def compact_dialogue() -> str:
    played = _Round()
    requests = [f"compact {_ALPHA} {_SEED}", *(f"heard {heard}" for heard, _ in played.play())]
    answers = [*(f"frame {text}" for text in _FRAMES), f"done {played.verdicts()}"]
    return fence("\n".join(f"> {r}\n< {a}" for r, a in zip(requests, answers, strict=True)))


def compact_air_time() -> str:
    frames = [parse_bits(text) for text in _FRAMES]
    commands = [decode(frame, compact=True) for frame in frames]
    return air_time_table(zip(frames, commands, strict=True))
