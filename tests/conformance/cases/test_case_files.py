"""Case files that users write."""

import pytest

from conformance.cases.loading import load_suite
from conformance.cases.preparation import prepare
from conformance.errors import CaseError
from conformance.model.namespace import NameBlock
from conformance.subjects.adapter.reference_adapter import HELLO
from tests.support import command

SOUND = """\
[[case]]
id = "own/x"
zone = '{name} NAPTR 1 1 "a" "{service}" "" {gw1}'
"""

LAB_ZONE = """\
$ORIGIN epc.mnc001.mcc001.3gppnetwork.org.
ims.apn NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" gw
gw A 192.0.2.1"""

CASE_ON_LAB_ZONE = """\
[[case]]
id = "x"
zone_files = ["lab.zone"]
select = { procedure = "pgw", apn = "ims" }
expect = "gw"
"""


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (SOUND + 'expct = "gw1"', 4, "did you mean 'expect'"),
        (SOUND + '[[case.fault]]\naction = "dorp"', 5, "did you mean 'drop'"),
        (SOUND + 'expect = ""', 1, "the reference gives 'topoff.s5.gw1"),
        (SOUND + "first = { gw1 = 0.5 }", 1, "the reference gives 1.000"),
        (SOUND + "details.gw1 = { port = 1 }", 1, "details of gw1 differ"),
        (SOUND.replace("{service}", "{servce}"), 1, "did you mean 'service'"),
        (SOUND.replace("NAPTR 1", "NAPTR x"), 1, "line 1 of its zone: bad NAPTR data"),
        (SOUND + 'select = { procedure = "atach" }', 1, "did you mean 'attach'"),
        (SOUND + SOUND, 4, "also used at"),
        ("format = 2\n" + SOUND, 1, "format"),
    ],
)
def test_a_wrong_case_is_refused_with_its_place(tmp_path, text, line, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(CaseError) as caught:
        (loaded,) = load_suite([str(tmp_path)])
        prepare(loaded, HELLO, "v18", NameBlock(0))
    assert f"c.toml:{line}: " in str(caught.value)
    assert message in str(caught.value)


def test_a_case_with_a_zone_file_of_its_own(tmp_path):
    (tmp_path / "lab.zone").write_text(LAB_ZONE)
    (tmp_path / "c.toml").write_text(CASE_ON_LAB_ZONE)
    done = command("conformance", "run", "--cases", tmp_path, "--reference")
    assert "PASSED: 1 pass" in done.stdout


def test_a_folders_case_files_are_read_in_any_letter_case(tmp_path):
    for name in ("a.toml", "B.TOML", "c.Toml", "d.txt"):
        (tmp_path / name).write_text(SOUND.replace("own/x", f"own/{name[0].lower()}"))
    assert {loaded.case.id for loaded in load_suite([str(tmp_path)])} == {"own/a", "own/b", "own/c"}
