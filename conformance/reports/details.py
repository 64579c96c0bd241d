"""The text that explains one result, the same in a terminal, in JUnit XML and under pytest."""

import json
from itertools import zip_longest

from conformance.reports.model import Result
from fakedns.errors import clip, printable

_ROWS_SHOWN = 12
_STDERR_LINES_SHOWN = 12


def first_difference(result: Result) -> int | None:
    pairs = enumerate(zip_longest(result.expected, result.actual))
    return next((index for index, (left, right) in pairs if left != right), None)


def details(result: Result, with_exchanges: bool = False) -> str:
    lines = [f"{result.title} [{result.clause}; {result.level}]".lstrip(), result.cause]
    if result.request:
        lines.append(f"request: {json.dumps({key: value for key, value in result.request.items() if key != 'id'})}")
    if result.shares:
        lines += ["", f"{'':<20} place  expected  observed"]
        lines += [
            f"{each.name:<20} {each.place:>5}  {each.expected:>8.1%}  {each.observed:>8.1%}" for each in result.shares
        ]
    elif result.expected or result.actual:
        lines += ["", *filter(None, [result.about]), *_side_by_side(result)]
        if "|" in result.permitted:
            lines.append(f"permitted: {clip(result.permitted, 300)}")
    if result.stderr:
        lines += [
            "",
            "its standard error ends:",
            *(f"  {clip(line, 200)}" for line in result.stderr.splitlines()[-_STDERR_LINES_SHOWN:]),
        ]
    if with_exchanges and result.exchanges:
        lines += ["", *result.exchanges]
    if result.rerun:
        lines += ["", f"rerun: {result.rerun}"]
    return printable("\n".join(lines))


def _side_by_side(result: Result) -> list[str]:
    rows = list(zip_longest(result.expected, result.actual, fillvalue="-"))
    marked = first_difference(result)
    start = max((marked or 0) - _ROWS_SHOWN // 2, 0)
    shown = list(enumerate(rows))[start : start + _ROWS_SHOWN]
    width = max(len("expected"), *(len(left) for _, (left, _) in shown))
    lines = [f"       {'expected':<{width}}  actual"]
    lines += [
        f"{'>' if index == marked else ' '} {index + 1:>3}  {left:<{width}}  {right}" for index, (left, right) in shown
    ]
    return lines + [f"       ({len(rows)} rows in all)"] * (len(shown) < len(rows))
