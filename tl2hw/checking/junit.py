"""A report as JUnit XML, which CI servers show."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree

from .report import Tally
from .summary import outcome
from .trace_check import TraceCheck, nothing_was_checked

VERSION = 1


def junit_xml(checks: Sequence[TraceCheck], spec_name: str) -> str:
    """A suite for each clock, with a test case for each output that is checked and for each `cover`."""
    root = ElementTree.Element("testsuites")
    is_void = nothing_was_checked(checks)
    for check in checks:
        title = f"{spec_name} on {check.trace.name}" + (f" at {check.evaluation.spec.clock}" if checks[1:] else "")
        suite = ElementTree.SubElement(root, "testsuite", name=_printable(title))
        properties = ElementTree.SubElement(suite, "properties")
        for name, value in (("tl2hw.version", VERSION), ("positions", check.report.length)):
            ElementTree.SubElement(properties, "property", name=name, value=str(value))
        for tally in check.report.tallies:
            if tally.is_checked or tally.rule.kind == "cover":
                suite.append(_case(tally, check.no_evidence, is_void))
    for element in (root, *root):
        for total, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            element.set(total, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _case(tally: Tally, no_evidence: str | None, is_void: bool) -> ElementTree.Element:
    rule = tally.rule
    case = ElementTree.Element("testcase", name=_printable(rule.name), classname=rule.kind)
    if rule.span:
        case.attrib |= {"file": _printable(rule.span.source.name), "line": str(rule.span.line)}
    if tally.failed:
        failure = ElementTree.SubElement(case, "failure", message=_printable(tally.examples[0][1]))
        failure.text = _printable("\n".join([rule.text, *(text for _, text in tally.examples), outcome(tally)]))
    elif no_evidence:
        message = _printable(f"nothing was checked: {no_evidence}")
        ElementTree.SubElement(case, "error" if is_void else "skipped", message=message)
    elif tally.first_doubt and tally.is_checked:
        ElementTree.SubElement(case, "error", message=_printable(tally.first_doubt[1]))
    elif tally.is_vacuous or (rule.kind == "cover" and not tally.count):
        ElementTree.SubElement(case, "skipped", message=outcome(tally))
    else:
        ElementTree.SubElement(case, "system-out").text = outcome(tally)
    return case


def _printable(text: str) -> str:
    """XML has no way to write most control characters."""
    return "".join(char if char.isprintable() or char in "\n\t" else ascii(char)[1:-1] for char in text)
