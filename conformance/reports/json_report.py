"""A run as JSON. `report.schema.json` describes it."""

import json
from dataclasses import asdict
from typing import Any

from conformance.engine.results import CaseResult, Failure, Finding, Report, Status
from conformance.reports.decoding import first_wrong
from conformance.reports.summary import Rerun, by_requirement, rerun_of

VERSION = 1
_UNREPORTED = ("omitted", "stands_alone", "replays")


def _first_wrong_bit(failure: Failure) -> int | None:
    wrong = first_wrong(failure)
    return wrong.place if wrong and wrong.unit == "bit" else None


def _finding(finding: Finding, report: Report, rerun: Rerun) -> dict[str, Any]:
    kept = {name: value for name, value in asdict(finding).items() if name not in _UNREPORTED}
    command = rerun_of(finding, report, rerun)
    return kept | {"first_wrong_bit": _first_wrong_bit(finding), "rerun": command}


def _case(result: CaseResult, report: Report, rerun: Rerun) -> dict[str, Any]:
    case: dict[str, Any] = asdict(result) | {"seconds": round(result.seconds, 4)}
    if result.failure:
        # A case that fails only after others would pass by itself.
        chained = [x for x in report.findings if result.id in x.cases and not x.stands_alone]
        case["failure"] |= {
            "first_wrong_bit": _first_wrong_bit(result.failure),
            "rerun": rerun_of(chained[0], report, rerun) if chained else rerun(["-k", result.id]),
        }
    return case


def report_json(report: Report, rerun: Rerun) -> str:
    document = {
        "format": "etmti-report",
        "version": VERSION,
        "kit_version": report.kit_version,
        "role": report.role,
        "name": report.name,
        "capabilities": report.capabilities,
        "seed": report.seed,
        "thorough": report.thorough,
        "quick": report.quick,
        "patterns": report.patterns,
        "verdict": report.verdict,
        "problems": report.problems,
        "stopped": report.stopped,
        "counts": {status.value: report.counts[status] for status in Status},
        "findings": [_finding(finding, report, rerun) for finding in report.findings],
        "requirements": [
            {"id": row.requirement.id, "status": row.status, "cases": [r.id for r in row.cases]}
            for row in by_requirement(report)
        ],
        "cases": [_case(result, report, rerun) for result in report.results],
    }
    return json.dumps(document, indent=1) + "\n"
