"""A run as JSON. `report.schema.json` describes it."""

import json
from dataclasses import asdict
from typing import Any

from conformance.engine.results import CaseResult, Report, Status
from conformance.reports.decoding import first_wrong
from conformance.reports.summary import Rerun, by_requirement

VERSION = 1


def _case(result: CaseResult, rerun: Rerun) -> dict[str, Any]:
    case: dict[str, Any] = asdict(result) | {"seconds": round(result.seconds, 4)}
    if result.failure:
        wrong = first_wrong(result.failure)
        case["failure"] |= {
            "first_wrong_bit": wrong.place if wrong and wrong.unit == "bit" else None,
            "rerun": rerun(result.id),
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
        "patterns": report.patterns,
        "verdict": report.verdict,
        "problems": report.problems,
        "stopped": report.stopped,
        "counts": {status.value: report.counts[status] for status in Status},
        "requirements": [
            {"id": row.requirement.id, "status": row.status, "cases": [r.id for r in row.cases]}
            for row in by_requirement(report)
        ],
        "cases": [_case(result, rerun) for result in report.results],
    }
    return json.dumps(document, indent=1) + "\n"
