"""What the HTML report says, without a browser."""

from conformance.reports.report_format import Report, Result, Unjudged
from conformance.reports.runs.page import to_html


def test_the_page_shows_the_reasons_as_text():
    case = Result("own/x", "warn", cause="gw1 is missing", milder="<i>a should", arrangement="<i>worst first")
    unjudged = Unjudged(84, "<i>A known node", "TS 29.303 4.3.3", because="<i>no select", in_part=True)
    report = Report(format=1, resolver="<i>acme", profile="v18", seed=1, cases=[case], unjudged=[unjudged])
    page = to_html([report]).decode()
    assert "<i>" not in page
    assert "Only a warning, because &lt;i&gt;a should" in page
    assert "Arrangement: &lt;i&gt;worst first" in page
    assert "84. &lt;i&gt;A known node" in page
    assert "judged only in part: &lt;i&gt;no select" in page
