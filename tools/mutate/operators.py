"""The small changes that can be made to a C file."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import tree_sitter_c
from tree_sitter import Language, Node, Parser

# Each operator gets its likely slips only. Most other swaps fail at once, and flatter the score.
SLIPS = {
    "<": ("<=",),
    "<=": ("<", "=="),
    ">": (">=",),
    ">=": (">", "=="),
    "==": ("<=", ">="),
    "!=": ("<", ">"),
    "&&": ("||",),
    "||": ("&&",),
    "+": ("-",),
    "-": ("+",),
    "*": ("+",),
    "/": ("%",),
    "%": ("/",),
    "<<": (">>",),
    ">>": ("<<",),
    "&": ("|",),
    "|": ("&",),
    "^": ("|",),
    "=": ("|=",),
    "+=": ("=",),
    "-=": ("+=",),
    "|=": ("=",),
    "&=": ("=",),
    "^=": ("=", "|="),
    "++": ("--",),
    "--": ("++",),
    "!": ("",),
    "~": ("",),
}
NARROWER = {
    "uint64_t": ("uint32_t",),
    "uint32_t": ("uint16_t",),
    "uint16_t": ("uint8_t", "int16_t"),
    "uint8_t": ("int8_t",),
    "unsigned": ("uint8_t",),
    "double": ("float",),
}


class Mutant(NamedTuple):
    """`name` shows the change in its line, and stays the same when other lines are edited."""

    name: str
    source: str
    compact: bool


def mutants(source: str) -> Iterator[Mutant]:
    text = source.encode()
    root = Parser(Language(tree_sitter_c.language())).parse(text).root_node
    if root.has_error:
        raise ValueError("the source does not parse as C, so parts of it would not be mutated")
    named: Counter[str] = Counter()
    for parent in _descend(root):
        for node, new in _changes(parent):
            before, after = text[: node.start_byte].decode(), text[node.end_byte :].decode()
            start, end = before.rpartition("\n")[2], re.split(r"\n|/\*", after, maxsplit=1)[0]
            name = " ".join(f"{_function(node)}: {start}«{_text(node)} → {new}»{end}".split())
            named[name] += 1
            name += f" ({named[name]})" * (named[name] > 1)
            yield Mutant(name, before + new + after, _is_compact(node))


def _changes(node: Node) -> Iterator[tuple[Node, str]]:
    if node.type in ("primitive_type", "sized_type_specifier"):
        yield from ((node, new) for new in NARROWER.get(_text(node), ()))
    if not any(outer.type == "compound_statement" for outer in _around(node)):
        return
    if node.type != "pointer_expression" and (operator := node.child_by_field_name("operator")):
        yield from ((operator, new) for new in SLIPS.get(operator.type, ()))
        if operator.type in ("&&", "||"):
            yield node, _text(node.named_children[0])
            yield node, _text(node.named_children[-1])
    if node.type == "if_statement" and (condition := node.child_by_field_name("condition")):
        yield condition, "(0)"
        yield condition, "(1)"
    if node.type == "expression_statement" or _text(node) in ("return;", "continue;"):
        yield node, ";"
    yield from ((node, new) for new in _other_values(node))


def _other_values(node: Node) -> tuple[str, ...]:
    text = _text(node)
    if node.type in ("true", "false"):
        return ("false" if text == "true" else "true",)
    if node.type == "number_literal" and "." in text:
        return f"{float(text) * 0.99:g}", f"{float(text) * 1.01:g}"
    if node.type == "number_literal":
        digits = text.rstrip("uUL")
        write = hex if digits.startswith("0x") else str
        values = (int(digits, 0) + 1, int(digits, 0) - 1)
        return tuple(write(value) + text[len(digits) :] for value in values if value >= 0)
    if node.type == "identifier" and text.isupper():
        return f"({text} + 1)", f"({text} - 1)"
    return ()


def _function(node: Node) -> str:
    for outer in _around(node):
        if outer.type == "function_definition":
            return re.findall(r"(\w+)\(", _text(outer))[0]  # type: ignore[no-any-return]
    return "declarations"


def _is_compact(node: Node) -> bool:
    return any(_text(outer).startswith("#ifdef ETMTI_COMPACT") for outer in _around(node))


def _text(node: Node) -> str:
    return (node.text or b"").decode()


def _descend(node: Node) -> Iterator[Node]:
    yield node
    for child in node.named_children:
        yield from _descend(child)


def _around(node: Node) -> Iterator[Node]:
    while node.parent:
        node = node.parent
        yield node
