"""The requirements, and the cases that test them."""

import re
from collections import defaultdict
from functools import cache
from html import escape
from textwrap import indent

from conformance.engine.case import Case
from conformance.suite import all_cases
from etmti_spec.requirements import REQUIREMENTS, Requirement
from tools.docs.markup import rule_links, table

_FROM_ZERO = "Counting from 0, so that a slot is a plain remainder; the paper counts from 1."
# What we added inside rules that are otherwise the paper's.
OURS_WITHIN = {
    "FRAME-EV": "Calling a longer EV invalid; the paper has no invalid frames.",
    "FRAME-PV": "Calling another length invalid; the paper has no invalid frames.",
    "FRAME-SEGMENTS": "Calling a lone 1 invalid; the paper has no invalid frames.",
    "FRAME-ROOT": "Calling another count invalid; the paper has no invalid frames.",
    "FRAME-GROUPS": "Calling another count invalid; the paper has no invalid frames.",
    "TAG-PROBE": _FROM_ZERO,
    "TAG-ROOT": "That a SPLITTING tag takes a root too, so that it can join a new tree.",
    "TAG-BRANCH": "The tests of level and group, which silence a tag that has lost a frame.",
    "TAG-COLLISION": "The level, and counting from 0: the group is the paper's counter Ac less 1.",
    "TAG-REPLY": "Counting ranks from 0, like slots.",
    "READER-ORDER": "Sending the levels, so that a tag can tell that it has lost a frame.",
    "READER-MISSING": "The case of silence, which the paper does not mention.",
    "READER-CONTINUE": "The bound of level 64, because no branch parts twins.",
    "READER-RELIABILITY": (
        "Reading the rate as a mean, and the bounds on the numbers of tags. The paper sets none, "
        "but its parameters miss the target for short lists and in crowds."
    ),
    "PAPER-QUERYD": (
        "n in place of the paper's γK, since n slots were really sampled; the cap on q, without "
        "which the logarithm is undefined for a saturated reception; the cases n_x = 0 and "
        "garbled, and r above α = 0.99, for which the paper has no rule; and the rounding and "
        "its tolerance, since frames are whole and languages round differently."
    ),
    "PAPER-ROOT": "Rounding up, in integers, since the paper's 0.95·K is seldom whole.",
}
_TOPICS = {
    "ID": "IDs",
    "HASH": "Hash",
    "FRAME": "Frames",
    "TAG": "Tag",
    "READER": "Reader",
    "ASSURED": "Capability `assured`",
    "PAPER": "Capability `paper`",
    "ADAPTER": "Adapter protocol",
    "COMPACT": "The compact extension",
}
_ROLES = {"tag": "tags", "reader": "readers", "both": "tags and readers"}


@cache
def _cases() -> list[Case]:
    return [*all_cases("tag"), *all_cases("reader")]


def _anchor(case: Case) -> str:
    return case.id.replace("/", "--").replace(".", "_")


def _paragraphs(rule: Requirement) -> list[str]:
    text = re.sub(r"\b(MUST NOT|MUST|SHOULD NOT|SHOULD|MAY)\b", r"**\1**", rule.text)
    notes = {"Why": rule.reason, "Ours in this rule": OURS_WITHIN.get(rule.id)}
    return [text, *(f"*{label}:* {note}\n{{ .why }}" for label, note in notes.items() if note)]


def _box(rule: Requirement, title: str) -> str:
    source = "from the paper" if rule.source == "paper" else "ours"
    body = indent("\n\n".join(_paragraphs(rule)), "    ")
    return f'!!! rule {rule.source} "{title} <small>{source}</small>"\n\n{body}'


def rules(*names: str) -> str:
    """Some requirements, for the page on their topic."""
    return "\n\n".join(_box(REQUIREMENTS[name], rule_links([name])) for name in names)


def all_requirements() -> str:
    """Every requirement under its own anchor, with links to its cases."""
    # A topic has an anchor of its own, or "Hash" would take the one of the requirement HASH.
    parts = {topic: [f"## {title} {{ #on-{topic.lower()} }}"] for topic, title in _TOPICS.items()}
    for rule in REQUIREMENTS.values():
        binds = f"Binds {_ROLES[rule.role]}"
        binds += f" that claim `{rule.capability}`" if rule.capability else ""
        links = [
            f"    - [{case.id}](../reference/cases.md#{_anchor(case)})"
            for case in _cases()
            if rule.id in case.requirements
        ]
        cases = f'??? cases "Cases that test it: {len(links)}"\n\n' + "\n".join(links)
        why_none = "it forbids nothing" if rule.level == "MAY" else "no adapter can show it"
        parts[rule.id.partition("-")[0]] += [
            f"### {rule.id}",
            _box(rule, binds),
            cases if links else f"No case tests it: {why_none}.",
        ]
    return "\n\n".join(part for topic in parts.values() for part in topic)


def case_tables() -> str:
    """Every case under its own anchor, by family."""
    families: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for case in _cases():
        role, family, *rest = case.id.split("/")
        needs = f" Needs {case.needs}." if case.needs else ""
        catches = escape(case.catches, quote=False).replace("|", r"\|")
        families[f"{role}/{family}"].append(
            (
                f"`{'/'.join(rest) or family}`{{ #{_anchor(case)} }}",
                f"{catches}.{needs}<br><small>{rule_links(case.requirements)}</small>",
            )
        )
    return "\n\n".join(
        f"## {family}\n\n{table('case, catches an implementation that', rows)}"
        for family, rows in families.items()
    )
