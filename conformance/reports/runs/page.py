"""One self-contained HTML page, for one report or several side by side. It has no script."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import jinja2

from conformance.reports.report_format import OUTCOMES, Report, side_by_side
from conformance.reports.runs.details import first_difference
from conformance.reports.runs.finding_texts import counted, headed_changes, reach
from fakedns.errors import printable


def to_html(reports: Sequence[Report]) -> bytes:
    cards = [report.scorecard() for report in reports]
    groups = [group for card in cards for group in card]
    page = _template().render(
        reports=reports,
        rows=list(side_by_side(reports).values()),
        cards=cards,
        groups=list(dict.fromkeys(groups)),
        outcomes=OUTCOMES,
        first_difference=first_difference,
        counted=counted,
        headed_changes=headed_changes,
        reach=reach,
        zip_longest=zip_longest,
    )
    return page.encode()


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_make_printable,
    )
    return environment.get_template("page.html")


def _make_printable(value: object) -> object:
    # Jinja's Markup is a subclass of str, and has to stay Markup or it would be escaped again.
    if type(value) is str:
        return printable(value)
    return value
