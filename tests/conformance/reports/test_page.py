"""The HTML report, in headless Chromium."""

import html
import json
import os
import re

import pytest

from tests.support import ENVIRONMENT, SCRIPTED, WRONG, command, need

MARKUP = '<img src=x onerror="document.title=1"><script>document.title=2</script>\x1b[31m'
# The page forbids scripts, so a page of the test's own frames it and works its controls.
PROBE = """<iframe src="page.html" width="1200" height="900"></iframe><pre id="result"></pre><script>
onload = () => {
  const page = frames[0].document;
  const all = selector => [...page.querySelectorAll(selector)];
  const shown = filter => {
    page.querySelector(`label[for=show-${filter}]`).click();
    return all(".case").filter(row => row.offsetHeight).map(row => row.id);
  };
  const filters = Object.fromEntries(["fail", "skip", "differing", "all"].map(name => [name, shown(name)]));
  all("summary").forEach(summary => summary.click());
  result.textContent = JSON.stringify({
    filters,
    text: page.body.innerText,
    foreign: all("img, script, link, [src], [href]").length,
    bars: all(".expected-bar").map(bar => bar.offsetWidth),
    marked: all(".differs").map(row => row.innerText),
  });
};</script>"""
CASES = ["annex-a/mme-by-guti", "annex-a/pgw-by-apn", "topology/no-b", "weights/srv", "order/largest"]
BROWSER_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--allow-file-access-from-files",
    "--dump-dom",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def write_report(path, adapter):
    options = ["--json", path]
    for case in CASES:
        options += ["--case", case]
    done = command("conformance", "run", *options, *adapter, env=ENVIRONMENT | {"NAME": MARKUP})
    assert "\x1b" not in done.stdout


def probe(browser, folder):
    """What PROBE sees in the folder's page.html."""
    (folder / "probe.html").write_text(PROBE)
    flags = [*BROWSER_FLAGS, f"--user-data-dir={folder / 'profile'}"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    dom = command(browser, *flags, (folder / "probe.html").as_uri()).stdout
    match = re.search(r'id="result">(?P<result>.*?)</pre>', dom, re.S)
    return json.loads(html.unescape(match["result"]))


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    browser = need("chromium")
    folder = tmp_path_factory.mktemp("page")
    write_report(folder / "a.json", WRONG)
    write_report(folder / "b.json", [*SCRIPTED, "markup"])
    command("conformance", "report", folder / "a.json", folder / "b.json", "--html", folder / "page.html")
    return probe(browser, folder)


def test_the_page(page):
    assert page["filters"]["fail"] == ["annex-a/mme-by-guti", "annex-a/pgw-by-apn", "weights/srv"]
    assert page["filters"]["skip"] == ["topology/no-b"]
    assert len(page["filters"]["differing"]) == 4
    assert len(page["filters"]["all"]) == 5
    assert page["bars"][1] == pytest.approx(3 * page["bars"][0], rel=0.05)
    assert "1\tgw21\tgw01" in page["marked"]
    for part in (
        "TS 29.303 A.3.9",
        "Candidate tree",
        "NAPTR edns=1232 -> NOERROR",
        "$ORIGIN epc.mnc990",
        "not a 3GPP certification",
    ):
        assert part in page["text"]
    assert page["foreign"] == 0
    assert page["text"].count(MARKUP.replace("\x1b", "\\x1b")) >= 2
