"""The pytest plugin, which presents each ETMTI case as a test.

pytest loads this in every project on the machine. So it imports nothing of the kit until a test
with the `etmti` mark is collected, and uses nothing that an old pytest lacks.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from conformance.pytest_cases import CaseCheck, Runners

_PACKAGES = ("conformance", "reference_impl")
_REMEDY = (
    "Rename yours, or make it a subpackage by putting an __init__.py in the folder above it, or "
    "run `etmti check` as a command"
)


def _kit() -> ModuleType:
    """The rest of the plugin, unless the user's project has taken one of our packages' names."""
    for name in _PACKAGES:
        loaded = sys.modules.get(name)
        spec = getattr(loaded, "__spec__", None) if loaded else find_spec(name)
        origin = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if not origin or Path(origin).resolve().parents[1] != Path(__file__).resolve().parent:
            pytest.fail(
                f"the etmti mark needs the kit's package '{name}', but here that name means "
                f"{origin or loaded}. {_REMEDY}",
                pytrace=False,
            )
    return import_module("conformance.pytest_cases")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("etmti", "ETMTI conformance")
    group.addoption("--etmti-seed", type=int, metavar="N", help="the cases' seed; 1 unless given")
    group.addoption("--etmti-thorough", action="store_true", help="try 20 times as many examples")
    group.addoption("--etmti-quick", action="store_true", help="a few cases, for a slow link")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "etmti(role, *, patterns=(), known_failures=()): run the test once for each ETMTI case",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if mark := metafunc.definition.get_closest_marker("etmti"):
        quick, thorough = map(metafunc.config.getoption, ("etmti_quick", "etmti_thorough"))
        metafunc.parametrize("etmti_case", _kit().parameters(mark, quick, thorough), indirect=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collectreport(report: pytest.CollectReport) -> None:
    """The same clash, where a marked test came first and so the kit has the name."""
    if report.failed and "conformance.pytest_cases" in sys.modules:
        for name in _PACKAGES:
            if re.search(
                f"(No module named|cannot import name .* from) '{name}", report.longreprtext
            ):
                clash = f"The etmti mark has loaded the kit's package '{name}'. Have you one too? "
                report.sections.append(("etmti", clash + _REMEDY))


@pytest.fixture(scope="session")
def _etmti_runners(pytestconfig: pytest.Config) -> Iterator[Runners]:
    runners = _kit().Runners(
        pytestconfig.getoption("etmti_seed"), pytestconfig.getoption("etmti_thorough")
    )
    yield runners
    runners.release()


@pytest.fixture
def etmti_case(request: pytest.FixtureRequest) -> CaseCheck:
    """One ETMTI case. Call `etmti_case.check(subject)` with a command or an adapter object."""
    if not hasattr(request, "param"):
        pytest.fail('mark the test with @pytest.mark.etmti("tag") or ("reader")', pytrace=False)
    case: CaseCheck = _kit().CaseCheck(request.getfixturevalue("_etmti_runners"), *request.param)
    return case


# Last, so that it is reached only when the test itself has run and raised nothing.
@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    if item.get_closest_marker("etmti"):
        case = getattr(item, "funcargs", {}).get("etmti_case")
        if not getattr(case, "checked", True):
            pytest.fail("the test never called etmti_case.check(subject)", pytrace=False)
