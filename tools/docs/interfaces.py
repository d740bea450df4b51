"""The command line and the Python API, as the code describes them."""

import dataclasses
import enum
import inspect
import re
import textwrap
from importlib import import_module
from types import UnionType
from typing import Any, get_args

from typer.main import get_command

from etmti_cli.program import SUBCOMMANDS, assemble
from tools.docs.markup import fence

_WIDTH = 88


def command_help() -> str:
    """Each subcommand's `--help`."""
    parts = []
    for name in SUBCOMMANDS:
        program: Any = get_command(assemble(name))
        command = program.commands[name]
        context = command.context_class(command, info_name=f"etmti {name}", terminal_width=_WIDTH)
        parts += [f"## {name}", fence(command.get_help(context))]
    return "\n\n".join(parts)


def public_names(package: str) -> str:
    """Every public class and function of a package, as a stub."""
    module = import_module(package)
    things = {name: getattr(module, name) for name in module.__all__}
    stubs = (_stub(name, thing) for name, thing in things.items())
    return fence("\n\n".join(filter(None, stubs)), "py")


def _stub(name: str, thing: Any) -> str:
    if isinstance(thing, UnionType):
        return f"{name} = {' | '.join(kind.__name__ for kind in get_args(thing))}"
    if inspect.isfunction(thing):
        return _function(name, thing)
    if not inspect.isclass(thing):
        return ""
    bases = [b.__name__ for b in thing.__bases__ if not _is_ours(b) and b not in (object, tuple)]
    head = f"class {name}({', '.join(bases)}):" if bases else f"class {name}:"
    if dataclasses.is_dataclass(thing):
        head = f"@dataclass(frozen={vars(thing)['__dataclass_params__'].frozen})\n{head}"
    body = "\n".join(filter(None, [_doc(thing), *_fields(thing), *_methods(thing)]))
    return f"{head}\n{textwrap.indent(body, '    ')}"


def _fields(kind: Any) -> list[str]:
    if issubclass(kind, enum.Enum):
        return [f"{member.name} = {member.value!r}" for member in kind]
    hints = inspect.get_annotations(kind)
    if dataclasses.is_dataclass(kind):
        hints = {field.name: field.type for field in dataclasses.fields(kind)}
    texts = (f"{name}: {_plain(inspect.formatannotation(hint))}" for name, hint in hints.items())
    return [text for text in texts if text[0] != "_" and "ClassVar" not in text]


def _methods(kind: Any) -> list[str]:
    methods: dict[str, str] = {}
    for base in filter(_is_ours, reversed(kind.__mro__)):
        for name, member in vars(base).items():
            if isinstance(member, property):
                methods[name] = "@property\n" + _function(name, member.fget)
            elif inspect.isfunction(member) and _is_ours(member):
                methods[name] = _function(name, member)
    wanted = () if dataclasses.is_dataclass(kind) else ("__init__",)
    return [text for name, text in methods.items() if name[0] != "_" or name in wanted]


def _is_ours(thing: Any) -> bool:
    return thing.__module__.partition(".")[0] in ("etmti_spec", "reference_impl", "conformance")


def _function(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    text = f"def {name}{_plain(str(signature))}:"
    if len(text) > _WIDTH:
        parameters = [_plain(str(each)) for each in signature.parameters.values()]
        kinds = [each.kind for each in signature.parameters.values()]
        if inspect.Parameter.KEYWORD_ONLY in kinds:
            parameters.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
        lines = "".join(f"    {each},\n" for each in parameters)
        text = f"def {name}(\n{lines}) -> {text.rpartition(' -> ')[2]}"
    doc = _doc(function)
    return f"{text}\n{textwrap.indent(doc, '    ')}" if doc else f"{text} ..."


def _doc(thing: Any) -> str:
    text = inspect.cleandoc(thing.__doc__ or "")
    # Dataclasses and named tuples make up a docstring that repeats their fields.
    if not text or text.startswith(f"{thing.__name__}("):
        return ""
    return f'"""{text}\n"""' if "\n" in text else f'"""{text}"""'


def _plain(text: str) -> str:
    """Without the modules that the names come from."""
    return re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Za-z])", "", text)
