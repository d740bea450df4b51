"""The first cases. Each adds one thing to those before it, so the first failure is the cause."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from random import Random

from conformance.crafting import id_with_hash, odd_ids
from conformance.engine.case import edges
from conformance.tags.recipe import Recipe
from conformance.tags.routes import routes
from conformance.tags.script import BITS, SEGMENTS, Script, symbols_of
from etmti_spec.limits import ID_BYTES, MAX_FRAME_SIZE, MAX_ID_WORDS, SEEDS
from etmti_spec.transitions import Finding, State
from etmti_spec.wire.messages import Branch, Command, Open, Probe, QueryD, Root

_EXAMPLE_ID = bytes.fromhex("3034257bf7194e4000000001")


def _show_hash(script: Script, size: int = 61) -> Script:
    """With every slot 0, the rank of the reply is H mod f. A prime f draws on all bits of H."""
    return script.send_vector(Open, size, "0" * size)


def _first_reply(rng: Random) -> Iterator[Script]:
    yield Script(rng, _EXAMPLE_ID, 0).send_vector(Open, 1, "0")


def _power_up(rng: Random) -> Iterator[Script]:
    yield Script(rng).send_vector(Probe, 1, "0")
    yield Script(rng).send_vector(Open, 1, "0").power_up(_EXAMPLE_ID).send_vector(Probe, 1, "0")


def _first_root(rng: Random) -> Iterator[Script]:
    yield Script(rng).send_vector(Root, 1, "10")


def _power_up_after_a_root(rng: Random) -> Iterator[Script]:
    for segment in SEGMENTS:
        script = Script(rng).send_vector(Root, 1, segment)
        yield script.power_up(_EXAMPLE_ID).send_vector(Probe, 1, "0")


def _empty_ev(rng: Random) -> Iterator[Script]:
    for state in State:
        for size in (1, MAX_FRAME_SIZE):
            yield rng.choice(routes(rng, state)).send_vector(Open, size, "").reveal()
        yield rng.choice(routes(rng, state)).send_vector(Probe, 1, "").reveal()


def _uniform_vectors(rng: Random) -> Iterator[Script]:
    for size in (1, 2, 8, 32):
        for kind in (Open, Probe, QueryD, Root):
            for symbol in symbols_of(kind):
                script = Script(rng).aim(QueryD, Finding.ZERO) if kind is Open else Script(rng)
                yield script.send_vector(kind, size, symbol * size).reveal()
        for segment in SEGMENTS:
            yield Script.in_group(rng, 0).send_vector(Branch, 2, segment * 2 * size).reveal()


def _known_hashes(rng: Random) -> Iterator[Script]:
    for seed, size in product((0, 1, SEEDS - 1), (2, 16, 61, 251)):
        yield _show_hash(Script(rng, _EXAMPLE_ID, seed), size)


def _seeds(rng: Random) -> Iterator[Script]:
    for seed in edges(SEEDS - 1):
        yield _show_hash(_show_hash(Script(rng, seed=seed)).with_seed(seed), 59)


def _hash_values(rng: Random) -> Iterator[Script]:
    for hashed in edges(0xFFFF_FFFF):
        seed = rng.randrange(SEEDS)
        yield _show_hash(Script(rng, id_with_hash(hashed, seed, rng), seed))


def _same_seed(rng: Random) -> Iterator[Script]:
    for seed in (0, SEEDS - 1, rng.randrange(SEEDS)):
        script = _show_hash(Script(rng, seed=seed))
        yield _show_hash(script.power_up(rng.randbytes(ID_BYTES)).with_seed(seed))


def _ids(ids: list[bytes], rng: Random) -> Iterator[Script]:
    for tag_id in ids:
        yield _show_hash(_show_hash(Script(rng, tag_id)), 13)


def _lengths(words: range, rng: Random) -> Iterator[Script]:
    for length in (2 * number for number in words):
        body = rng.randbytes(length - 2)
        ids = [body + b"\x12\x34", body + b"\xf1\xe2", bytes(length), b"\xff" * length]
        yield from _ids([*ids, body + b"\0\0", b"\0\0" + body], rng)


def _shorter_after_longer(rng: Random) -> Iterator[Script]:
    for words in (30, 7, 6, 2, 1):
        script = _show_hash(Script(rng, b"\xff" * 2 * MAX_ID_WORDS))
        yield _show_hash(script.power_up(rng.randbytes(2 * words)))


def _every_vector(kind: type[Command], rng: Random) -> Iterator[Script]:
    """Every vector of three slots, with the tag in each of them."""
    for vector in product(SEGMENTS if kind is Root else BITS, repeat=3):
        for slot in range(3):
            script = Script.in_slot(rng, slot, 3).send_vector(kind, 3, "".join(vector))
            yield script.reveal_group() if script.tag.state is State.SPLITTING else script


def _descent(rng: Random) -> Iterator[Script]:
    for group in range(3):
        yield Script.in_group(rng, group).aim(Branch, Finding.SINGLETON, 3)
        script = Script.in_group(rng, group).aim(Branch, Finding.COLLISION, 3)
        yield script.aim(Branch, Finding.SINGLETON, 3)


def _power_up_from(state: State, rng: Random) -> Iterator[Script]:
    for same_id in (True, False):
        for script in routes(rng, state):
            level = script.tag.level
            script.power_up(script.tag.id if same_id else rng.randbytes(ID_BYTES))
            script.send_vector(Branch, 2, "10" * 16, level + 1).send_vector(Probe, 1, "0")
            yield script
        for script in routes(rng, state):
            script.power_up(script.tag.id if same_id else rng.randbytes(ID_BYTES))
            yield script.send_vector(Root, 1, "11").reveal_group()


def _each_command_hashes(rng: Random) -> Iterator[Script]:
    for seed in (0, 1, 0xFF, 0x100, 0x7FFF, 0x8000, 0xFFFF):
        for hashed in (0, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF):
            tag_id = id_with_hash(hashed, seed, rng)
            yield Script(rng, tag_id, seed).aim(Probe, Finding.ZERO, 23, others=("0",))
            yield Script(rng, tag_id, seed).aim(QueryD, Finding.ONE, 23, others=("0",)).reveal()
            yield Script(rng, tag_id, seed).aim(Root, Finding.SINGLETON, 23, others=("10",))
            script = Script(rng, tag_id).send_vector(Root, 1, "11").with_seed(seed)
            yield script.aim(Branch, Finding.SINGLETON, 23, groups=1, others=("10",))


_ONE_BIT_IDS = [(1 << bit).to_bytes(ID_BYTES) for bit in range(8 * ID_BYTES)]

BASICS = [
    Recipe(
        "basic/first-reply",
        "TAG-OPEN TAG-PROBE TAG-REPLY",
        "has another CRC or bit order, and so refuses every frame",
        _first_reply,
        "FRAME-CRC FRAME-LAYOUT",
    ),
    Recipe(
        "basic/ready-at-power-up",
        "TAG-PROBE",
        "waits for an open, or keeps its state over a power-up",
        _power_up,
        "TAG-POWER-UP",
    ),
    Recipe(
        "basic/first-root",
        "TAG-ROOT TAG-SINGLETON",
        "counts the bits of BV, or needs an open before a root",
        _first_root,
    ),
    Recipe(
        "basic/power-up-after-a-root",
        "TAG-PROBE",
        "keeps a flag over a power-up",
        _power_up_after_a_root,
        "TAG-POWER-UP",
    ),
    Recipe(
        "hash/known-answers",
        "TAG-PROBE",
        "has another hash, byte order or modulus",
        _known_hashes,
        "HASH",
    ),
    Recipe(
        "hash/seeds", "FRAME-LAYOUT", "sign-extends, truncates or skips the seed", _seeds, "HASH"
    ),
    Recipe(
        "hash/values",
        "TAG-PROBE",
        "reads the hash as signed, or loses some of its bits",
        _hash_values,
        "HASH",
    ),
    Recipe(
        "hash/same-seed-new-id",
        "TAG-PROBE",
        "caches the hash over a power-up",
        _same_seed,
        "TAG-POWER-UP HASH",
    ),
    Recipe(
        "id/odd-bytes",
        "HASH",
        "takes the ID for a C string, a number or signed bytes",
        partial(_ids, odd_ids()),
        "ID-OPAQUE",
    ),
    Recipe(
        "id/each-bit", "HASH", "loses one bit of the ID", partial(_ids, _ONE_BIT_IDS), "ID-OPAQUE"
    ),
    Recipe(
        "basic/probe-ranks",
        "TAG-PROBE TAG-REPLY",
        "counts the rank from 1, or among all slots",
        partial(_every_vector, Probe),
    ),
    Recipe(
        "basic/root-segments",
        "TAG-ROOT TAG-EMPTY TAG-SINGLETON TAG-COLLISION TAG-REPLY",
        "loses step among segments, or counts the wrong kind",
        partial(_every_vector, Root),
    ),
    Recipe(
        "basic/descent",
        "TAG-BRANCH TAG-COLLISION TAG-SINGLETON",
        "counts groups from 1, or keeps its first group",
        _descent,
    ),
]

AFTER_THE_TABLE = [
    Recipe(
        "vector/empty-ev",
        "TAG-OPEN TAG-PROBE",
        "refuses an open without an EV, and so sleeps on",
        _empty_ev,
        "FRAME-EV FRAME-LENGTH",
    ),
    Recipe(
        "vector/all-alike",
        "TAG-OPEN TAG-PROBE TAG-QUERYD TAG-ROOT TAG-BRANCH",
        "refuses a vector that holds no known tag, or opens no window",
        _uniform_vectors,
    ),
    Recipe(
        "hash/each-command",
        "TAG-PROBE TAG-QUERYD TAG-ROOT TAG-BRANCH",
        "treats the seed or hash as signed in one command only",
        _each_command_hashes,
        "HASH",
    ),
    *(
        Recipe(
            f"power-up/from-{state}",
            "",
            f"keeps its state, level or group when powered up while {state.name}",
            partial(_power_up_from, state),
            "TAG-POWER-UP",
        )
        for state in State
    ),
    Recipe(
        "long-ids/even-words",
        "HASH",
        "hashes a fixed 96 bits, or has too small a buffer",
        partial(_lengths, range(2, MAX_ID_WORDS + 1, 2)),
        "ID-LONG",
        "long-ids",
    ),
    Recipe(
        "long-ids/odd-words",
        "HASH",
        "drops or sign-extends the tail of the hash",
        partial(_lengths, range(1, MAX_ID_WORDS + 1, 2)),
        "ID-LONG",
        "long-ids",
    ),
    Recipe(
        "long-ids/shorter-after-longer",
        "HASH",
        "hashes what is left of the last ID",
        _shorter_after_longer,
        "ID-LONG",
        "long-ids",
    ),
]
