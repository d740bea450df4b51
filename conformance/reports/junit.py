"""A run as JUnit XML."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from conformance.engine.results import CaseResult, Report, Status
from conformance.reports.summary import UNEXPECTED_PASS, Rerun, conclusion
from conformance.reports.text import failure_text, findings_text
from etmti_spec.text import printable

VERSION = 1


def _add_case(suite: Element, result: CaseResult, report: Report, rerun: Rerun) -> None:
    group = result.id.rpartition("/")[0].replace("/", ".")
    case = SubElement(
        suite, "testcase", classname=group, name=result.id, time=f"{result.seconds:.4f}"
    )
    if result.failure:
        rule, message = result.failure.requirements[0], printable(result.failure.message)
        if result.status is Status.FAILED:
            outcome = SubElement(case, "failure", type=rule, message=message)
        else:
            outcome = SubElement(case, "skipped", message=f"known failure: {message}")
        compact = "compact" in report.capabilities
        outcome.text = "\n\n".join(findings_text(report, rerun, result.id)) or failure_text(
            result.failure, report.role, rerun(["-k", result.id]), compact=compact
        )
    elif result.status is Status.UNEXPECTED_PASS:
        SubElement(case, "failure", type=result.status.value, message=UNEXPECTED_PASS)
    elif result.status is not Status.PASSED:
        SubElement(case, "skipped", message=printable(f"{result.status}: {result.note}"))


def report_junit(report: Report, rerun: Rerun) -> str:
    suites = Element("testsuites")
    suite = SubElement(suites, "testsuite", name=f"etmti.{report.role}")
    properties = SubElement(suite, "properties")
    for name, value in {
        "format_version": VERSION,
        "kit_version": report.kit_version,
        "implementation": report.name or "",
        "capabilities": " ".join(report.capabilities),
        "seed": report.seed,
        "verdict": report.verdict,
    }.items():
        SubElement(properties, "property", name=name, value=printable(str(value)))
    for result in report.results:
        _add_case(suite, result, report, rerun)
    # A viewer that sees only passes and skips would show a failed or cut-off run as green.
    problems = (*report.problems, *[conclusion(report)] * (report.verdict == "incomplete"))
    for number, problem in enumerate(problems, 1):
        # Some viewers keep only the first test of a name.
        name = "the run as a whole" + f" ({number})" * (number > 1)
        case = SubElement(suite, "testcase", classname=report.role, name=name)
        SubElement(case, "error", message=printable(problem))
    for element in (suites, suite):
        for total, path in (("tests", ""), ("failures", "/failure"), ("errors", "/error")):
            element.set(total, str(len(suite.findall(f"testcase{path}"))))
        element.set("time", f"{sum(result.seconds for result in report.results):.3f}")
    suite.set("skipped", str(len(suite.findall("testcase/skipped"))))
    indent(suites)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(suites, encoding="unicode")}\n'
