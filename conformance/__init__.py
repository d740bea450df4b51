"""How to check an ETMTI tag or reader.

The names in `__all__` are the public API. Everything else may change.
"""

from typing import TYPE_CHECKING

from etmti_spec.lazy import lazy_exports

if TYPE_CHECKING:
    from conformance.api import check
    from conformance.engine.results import CaseResult, Failure, Finding, Report, Status
    from conformance.engine.violation import CheckError, Exchange
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "api": "check",
            "engine.results": "CaseResult Failure Finding Report Status",
            "engine.violation": "CheckError Exchange",
        },
    )

__all__ = [
    "CaseResult",
    "CheckError",
    "Exchange",
    "Failure",
    "Finding",
    "Report",
    "Status",
    "check",
]
