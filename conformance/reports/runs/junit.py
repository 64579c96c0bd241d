"""JUnit XML: a test suite for each group."""

from xml.etree import ElementTree

from conformance.reports.report_format import Report, Result
from conformance.reports.runs.details import details, with_finding
from fakedns.errors import printable

_TAG_COUNTED_BY = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def to_junit(report: Report) -> bytes:
    root = ElementTree.Element("testsuites", name=printable(report.resolver), time=f"{report.seconds:.3f}")
    suites: dict[str, ElementTree.Element] = {}
    for case in report.cases + _failures_of_the_run(report):
        group = printable(case.group)
        if group not in suites:
            suites[group] = ElementTree.SubElement(root, "testsuite", name=group)
        attributes = {"classname": group, "name": printable(case.id), "time": f"{case.seconds:.3f}"}
        testcase = ElementTree.SubElement(suites[group], "testcase", attributes)
        _describe(testcase, case, report)
    for element in (root, *suites.values()):
        _set_counts(element)
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return xml + b"\n"


def _failures_of_the_run(report: Report) -> list[Result]:
    """What fails the run without being a case must fail the XML too."""
    results = [Result(f"known-failures/{number}", "fail", cause=cause) for number, cause in enumerate(report.stale, 1)]
    if report.problem:
        results.append(Result("harness/run", "error", cause=report.problem))
    return results


def _describe(testcase: ElementTree.Element, case: Result, report: Report) -> None:
    finding_title = report.finding_title(case)
    message = printable(with_finding(case, finding_title))
    if case.known:
        ElementTree.SubElement(testcase, "skipped", message=f"known failure: {message}")
    elif case.verdict == "skip":
        ElementTree.SubElement(testcase, "skipped", message=message)
    elif case.breaks(report.strict):
        tag = "error" if case.verdict == "error" else "failure"
        failure = ElementTree.SubElement(testcase, tag, message=message)
        failure.text = details(case, finding_title, with_exchanges=True)
    elif case.observed:
        ElementTree.SubElement(testcase, "system-out").text = f"observed: {printable(case.observed)}"
    elif case.verdict == "warn":
        ElementTree.SubElement(testcase, "system-out").text = f"warning: {details(case, finding_title)}"


def _set_counts(element: ElementTree.Element) -> None:
    for attribute, tag in _TAG_COUNTED_BY.items():
        count = len(element.findall(f".//{tag}"))
        element.set(attribute, str(count))
