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
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const shown = filter => {
    page.querySelector(`label[for=show-${filter}]`).click();
    return all(".case").filter(row => row.offsetHeight).map(row => row.id);
  };
  const filters = Object.fromEntries(["fail", "skip", "differing", "all"].map(name => [name, shown(name)]));
  all("summary").forEach(summary => summary.click());
  result.textContent = JSON.stringify({
    filters, text: page.body.innerText, foreign: all("img, script, link, [src], [href]").length,
    bars: all(".expected-bar").map(bar => bar.offsetWidth), marked: all(".differs").map(row => row.innerText),
  });
};</script>"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    browser, folder = need("chromium"), tmp_path_factory.mktemp("page")
    cases = ["annex-a/mme-by-guti", "annex-a/pgw-by-apn", "topology/no-b", "weights/srv", "order/largest"]
    chosen = [word for case in cases for word in ("--case", case)]
    for name, adapter in (("a.json", WRONG), ("b.json", [*SCRIPTED, "markup"])):
        done = command(
            "conformance", "run", *chosen, "--json", folder / name, *adapter, env=ENVIRONMENT | {"NAME": MARKUP}
        )
        assert "\x1b" not in done.stdout
    command("conformance", "report", folder / "a.json", folder / "b.json", "--html", folder / "page.html")
    (folder / "probe.html").write_text(PROBE)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    dom = command(browser, *flags.split(), *offline, (folder / "probe.html").as_uri()).stdout
    return json.loads(html.unescape(re.search(r'id="result">(.*?)</pre>', dom, re.S)[1]))


def test_the_page(page):
    assert page["filters"]["fail"] == ["annex-a/mme-by-guti", "annex-a/pgw-by-apn", "weights/srv"]
    assert page["filters"]["skip"] == ["topology/no-b"]
    assert [len(page["filters"][name]) for name in ("differing", "all")] == [4, 5]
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
    assert page["foreign"] == 0 and page["text"].count(MARKUP.replace("\x1b", "\\x1b")) >= 2
