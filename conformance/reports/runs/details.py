"""The text that explains one result, the same in a terminal, in JUnit XML and under pytest."""

import json
from itertools import zip_longest

from conformance.reports.report_format import Result, Share
from fakedns.errors import clip, printable

_ROWS_SHOWN = 12
_STDERR_LINES_SHOWN = 12
_STDERR_LINE_WIDTH = 200
_PERMITTED_WIDTH = 300


def first_difference(result: Result) -> int | None:
    for index, (expected, actual) in enumerate(zip_longest(result.expected, result.actual)):
        if expected != actual:
            return index
    return None


def with_finding(result: Result, finding_title: str) -> str:
    """The result's cause, after the name of its finding if it has one."""
    if not finding_title:
        return result.cause
    return f"{_finding_line(result, finding_title)}: {result.cause}"


def _finding_line(result: Result, finding_title: str) -> str:
    return f"{finding_title} [finding:{result.finding}]"


def details(result: Result, finding_title: str = "", with_exchanges: bool = False) -> str:
    heading = f"{result.title} [{result.clause}; {result.level}]"
    lines = [heading.lstrip(), result.cause]
    if finding_title:
        lines.insert(0, _finding_line(result, finding_title))
    if result.milder:
        lines.append(f"only a warning, because {result.milder}")
    if result.arrangement:
        lines.append(f"arrangement: {result.arrangement}, on the wire, by name and by address")
    if result.request:
        request = {key: value for key, value in result.request.items() if key != "id"}
        lines.append(f"request: {json.dumps(request)}")
    if result.shares:
        lines += ["", *_share_table(result.shares)]
    elif result.expected or result.actual:
        lines += ["", *_comparison(result)]
    if result.stderr:
        lines += ["", *_end_of_stderr(result.stderr)]
    if with_exchanges and result.exchanges:
        lines += ["", *result.exchanges]
    if result.rerun:
        lines += ["", f"rerun: {result.rerun}"]
    return printable("\n".join(lines))


def _share_table(shares: list[Share]) -> list[str]:
    lines = [f"{'':<20} place  expected  observed"]
    for share in shares:
        lines.append(f"{share.name:<20} {share.place:>5}  {share.expected:>8.1%}  {share.observed:>8.1%}")
    return lines


def _comparison(result: Result) -> list[str]:
    lines = []
    if result.about:
        lines.append(result.about)
    lines += _side_by_side(result)
    has_several_orders = "|" in result.permitted
    if has_several_orders:
        lines.append(f"permitted: {clip(result.permitted, _PERMITTED_WIDTH)}")
    return lines


def _side_by_side(result: Result) -> list[str]:
    """The rows around the first difference, which is marked."""
    rows = list(zip_longest(result.expected, result.actual, fillvalue="-"))
    marked = first_difference(result)
    start = 0 if marked is None else max(marked - _ROWS_SHOWN // 2, 0)
    shown = rows[start : start + _ROWS_SHOWN]
    width = max(len("expected"), *(len(expected) for expected, _ in shown))
    lines = [f"       {'expected':<{width}}  actual"]
    for index, (expected, actual) in enumerate(shown, start):
        mark = ">" if index == marked else " "
        lines.append(f"{mark} {index + 1:>3}  {expected:<{width}}  {actual}")
    if len(shown) < len(rows):
        lines.append(f"       ({len(rows)} rows in all)")
    return lines


def _end_of_stderr(stderr: str) -> list[str]:
    lines = ["its standard error ends:"]
    for line in stderr.splitlines()[-_STDERR_LINES_SHOWN:]:
        lines.append(f"  {clip(line, _STDERR_LINE_WIDTH)}")
    return lines
