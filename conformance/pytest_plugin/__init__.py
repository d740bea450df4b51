"""Presents each case as a pytest test.

pytest loads this in every project on the machine, so it imports nothing of the kit until a test
with the `etmti` mark is collected.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from conformance.pytest_plugin.cases import CaseCheck, Runners


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("etmti", "ETMTI conformance")
    group.addoption("--etmti-seed", type=int, metavar="N", help="the seed of the ETMTI cases")
    group.addoption("--etmti-thorough", action="store_true", help="try many more random examples")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "etmti(role, *, patterns=(), known_failures=()): run the test once for each ETMTI case",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if mark := metafunc.definition.get_closest_marker("etmti"):
        from conformance.pytest_plugin.cases import parameters

        metafunc.parametrize("etmti_case", parameters(*mark.args, **mark.kwargs), indirect=True)


@pytest.fixture(scope="session")
def _etmti_runners(pytestconfig: pytest.Config) -> Iterator[Runners]:
    from conformance.pytest_plugin.cases import Runners

    runners = Runners(
        pytestconfig.getoption("etmti_seed"), pytestconfig.getoption("etmti_thorough")
    )
    yield runners
    runners.release()


@pytest.fixture
def etmti_case(request: pytest.FixtureRequest, _etmti_runners: Runners) -> CaseCheck:
    """One ETMTI case. Call `etmti_case.check(subject)` with a command or an adapter object."""
    from conformance.pytest_plugin.cases import CaseCheck

    if not hasattr(request, "param"):
        pytest.fail('mark the test with @pytest.mark.etmti("tag") or ("reader")', pytrace=False)
    return CaseCheck(_etmti_runners, *request.param)


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem: pytest.Function) -> Generator[None, object, object]:
    result = yield
    case = pyfuncitem.funcargs.get("etmti_case")
    if pyfuncitem.get_closest_marker("etmti") and not getattr(case, "checked", True):
        pytest.fail("the test never called etmti_case.check(subject)", pytrace=False)
    return result
