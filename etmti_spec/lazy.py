"""Lets a package name its public API without importing it.

`etmti decode` and the pytest plugin both pass through these packages, and neither may pay for
NumPy.
"""

from collections.abc import Callable
from importlib import import_module


def lazy_exports(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """A module `__getattr__`. `homes` maps each submodule to the names that it provides."""
    modules = {name: module for module, names in homes.items() for name in names.split()}

    def resolve(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{modules[name]}"), name)

    return resolve
