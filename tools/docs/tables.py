"""Tables of known answers, transitions, limits and vectors."""

import json

from conformance.readers.paper_rules import frames_wanted, legal_queryd_counts
from conformance.vectors import DATA, load
from etmti_spec import limits as bounds
from etmti_spec.analysis import estimate_unknown
from etmti_spec.transitions import (
    ANY,
    COMPACT_TRANSITIONS,
    TRANSITIONS,
    AnyFinding,
    CompactFinding,
    Finding,
)
from etmti_spec.wire.errors import AnyDefect, CompactDefect, Defect
from tools.docs.markup import command_name, fence, find_vector, rule_links, table

FINDINGS: dict[AnyFinding, str] = {
    Finding.ZERO: "`0`",
    Finding.ONE: "`1`",
    Finding.BEYOND: "s ≥ n",
    Finding.EMPTY: "`0`",
    Finding.SINGLETON: "`10`",
    Finding.COLLISION: "`11`",
    CompactFinding.PASSES: "it is addressed, and passes",
    CompactFinding.FAILS: "it is addressed, and does not pass",
    CompactFinding.ADDRESSED: "it is addressed",
}


def hash_answers() -> str:
    short = [vector for vector in load("hash") if len(vector["tag_id"]) <= 2 * bounds.ID_BYTES]
    return table("ID, R, H", [(f"`{v['tag_id']}`", v["seed"], f"`{v['hash']}`") for v in short])


def crc_answers() -> str:
    return table("bits, CRC", [(f"`{v['bits']}`", f"`{v['crc']}`") for v in load("crc")])


def transitions(extension: str = "") -> str:
    rows = [
        (
            "any" if row.states == ANY else ", ".join(state.name for state in row.states),
            command_name(row.command),
            FINDINGS[row.finding],
            "**yes**" if row.replies else "no",
            row.target.name,
        )
        for row in (COMPACT_TRANSITIONS if extension else TRANSITIONS)
    ]
    return table("state, frame, finds, replies, next state", rows)


def limits() -> str:
    ranges = [
        ("16-bit words in an ID", 1, bounds.MAX_ID_WORDS, "ID-LONG"),
        ("known IDs in a round", 1, bounds.MAX_KNOWN, "READER-CAPACITY"),
        ("bits in a frame", bounds.MIN_FRAME_BITS, bounds.MAX_FRAME_BITS, "FRAME-LENGTH"),
        ("seed", 0, bounds.SEEDS - 1, "HASH"),
        ("frame size f", 1, bounds.MAX_FRAME_SIZE, "FRAME-SIZE"),
        ("non-empty segments in BV", 0, bounds.MAX_OCCUPIED_SEGMENTS, "FRAME-OCCUPIED"),
        ("bits in a reply", 1, bounds.MAX_OCCUPIED_SEGMENTS, "TAG-REPLY"),
        ("level of a branch", 1, bounds.MAX_LEVEL, "FRAME-LEVEL"),
        ("frames before the root", 1, bounds.MAX_PHASE_ONE_FRAMES, "READER-PHASE-ONE"),
        ("bytes in an adapter line", 0, bounds.MAX_LINE_BYTES, "ADAPTER-SYNTAX"),
        ("IDs in a `known` line", 1, bounds.MAX_IDS_PER_LINE, "ADAPTER-KNOWN"),
    ]
    return _ranges(ranges)


def compact_limits() -> str:
    ranges = [
        ("known IDs, K", 1, bounds.MAX_KNOWN, "COMPACT-START"),
        ("the same with `long-lists`", 1, bounds.MAX_LONG_LIST, "COMPACT-LONG-LISTS"),
        ("address", 0, bounds.ADDRESSES - 1, "COMPACT-ADDRESS"),
        ("verdicts in a line", 1, bounds.MAX_VERDICTS_PER_LINE, "COMPACT-MORE"),
    ]
    return _ranges(ranges)


def _ranges(ranges: list[tuple[str, int, int, str]]) -> str:
    rows = [(what, f"{low:,} to {high:,}", rule_links([rule])) for what, low, high, rule in ranges]
    return table("quantity, range, rule", rows)


def queryd_counts() -> str:
    rows = []
    for known, marked, alpha in [
        (1, 0, 0.9),
        (8, 1, 0.9),
        (3_000, 1, 0.9),
        (3_000, 26, 0.95),
        (3_000, 26, 0.99),
        (3_000, 26, 0.999),
        (3_000, 280, 0.99),
    ]:
        length = -(-known // 4)
        estimate = f"{estimate_unknown(known, length, marked):,.2f}"
        value = f"{frames_wanted(length, marked, alpha):.4f}" if marked else "none"
        (frames,) = legal_queryd_counts(length, marked, alpha)
        rows.append((f"{known:,}", length, marked, alpha, estimate, value, frames))
    return table("K, n, n_x, α, U_est, v, F_d", rows)


def vector_files() -> str:
    kinds = json.loads((DATA / "schema.json").read_bytes())["properties"]["kind"]["enum"]
    return table("file, vectors", [(f"`{kind}.json`", len(load(kind))) for kind in kinds])


def vector_example(kind: str, name: str) -> str:
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in find_vector(kind, name).items()]
    return fence("{\n" + ",\n".join(lines) + "\n}", "json")


def defects(kind: str = "frames") -> str:
    used = {vector.get("defect") for vector in load(kind)}
    every: list[AnyDefect] = [*Defect, *CompactDefect]
    rows = [(f"`{defect}`", rule_links([defect.requirement])) for defect in every if defect in used]
    return table("defect, breaks", rows)
