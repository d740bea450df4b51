import ast
import subprocess
import sys
from importlib import import_module

import pytest

from tests.support import ROOT

LAYERS = ["etmti_spec", "reference_impl", "conformance", "etmti_cli"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("package", LAYERS[:-1])
def test_imports_run_one_way(package):
    above = [*LAYERS[LAYERS.index(package) + 1 :], "typer", "rich", "tools", "tests", "benchmarks"]
    for path in set((ROOT / package).rglob("*.py")) - {ROOT / "conformance/__main__.py"}:
        assert not [name for name in imports(path) if name.split(".")[0] in above], path


@pytest.mark.parametrize("module", ["judge", "paper_rules", "field", "hashing"])
def test_the_judge_is_not_the_reference_reader(module):
    names = imports(ROOT / f"conformance/readers/{module}.py")
    assert not [name for name in names if name.startswith("reference_impl")]


@pytest.mark.parametrize("package", LAYERS[:-1])
def test_the_public_api_is_what_was_released(package):
    module = import_module(package)
    released = (ROOT / "tests/released-names.txt").read_text().split()
    names = {f"{package}.{name}" for name in module.__all__ if hasattr(module, name)}
    assert names == {name for name in released if name.startswith(f"{package}.")}
    assert len(names) == len(module.__all__)


def test_a_tags_cases_need_no_numpy():
    source = "from conformance.choosing import *; import sys; all_cases('tag'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", source], text=True).split()
    assert "conformance.suite" in loaded
    assert "numpy" not in loaded
