"""One self-contained HTML page, for one report or several side by side. It has no script."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import jinja2

from conformance.reports.details import first_difference
from conformance.reports.model import OUTCOMES, Report
from fakedns.errors import printable


def to_html(reports: Sequence[Report]) -> bytes:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    by_id = [{case.id: case for case in report.cases} for report in reports]
    rows = [[each.get(case) for each in by_id] for case in dict.fromkeys(case for each in by_id for case in each)]
    cards = [report.scorecard() for report in reports]
    page = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8")).render(
        reports=reports,
        rows=rows,
        cards=cards,
        groups=list(dict.fromkeys(group for card in cards for group in card)),
        outcomes=OUTCOMES,
        first_difference=first_difference,
        zip_longest=zip_longest,
    )
    return page.encode()
