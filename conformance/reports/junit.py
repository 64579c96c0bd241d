"""JUnit XML: a test suite for each group."""

from xml.etree import ElementTree

from conformance.reports.details import details
from conformance.reports.model import Report, Result
from fakedns.errors import printable

_COUNTED = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def to_junit(report: Report) -> bytes:
    root = ElementTree.Element("testsuites", name=printable(report.resolver), time=f"{report.seconds:.3f}")
    suites: dict[str, ElementTree.Element] = {}
    # What fails the run without being a case must fail the XML too.
    extras = [Result(f"known-failures/{number}", "fail", cause=entry) for number, entry in enumerate(report.stale, 1)]
    extras += [Result("harness/run", "error", cause=report.problem)] * bool(report.problem)
    for case in report.cases + extras:
        group = printable(case.group)
        if group not in suites:
            suites[group] = ElementTree.SubElement(root, "testsuite", name=group)
        attributes = {"classname": group, "name": printable(case.id), "time": f"{case.seconds:.3f}"}
        _describe(ElementTree.SubElement(suites[group], "testcase", attributes), case, report.strict)
    for element in (root, *suites.values()):
        element.set("tests", str(len(element.findall(".//testcase"))))
        for attribute, tag in _COUNTED.items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return xml + b"\n"


def _describe(element: ElementTree.Element, case: Result, strict: bool) -> None:
    message = printable(case.cause)
    if case.known or case.verdict == "skip":
        ElementTree.SubElement(element, "skipped", message="known failure: " * case.known + message)
    elif case.breaks(strict):
        tag = "error" if case.verdict == "error" else "failure"
        ElementTree.SubElement(element, tag, message=message).text = details(case, with_exchanges=True)
    elif case.verdict == "warn" or case.observed:
        text = f"observed: {printable(case.observed)}" if case.observed else f"warning: {details(case)}"
        ElementTree.SubElement(element, "system-out").text = text
