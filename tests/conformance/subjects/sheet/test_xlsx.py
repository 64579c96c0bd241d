"""Plans as workbooks. The XML here follows ECMA-376 part 1, 18.3."""

import io
import zipfile
from xml.etree import ElementTree

import pytest

from conformance.reports.plan_sheet import workbook_of
from conformance.subjects.sheet import xlsx, xlsx_parts
from conformance.subjects.sheet.reader import read_sheet, rows_with_entries
from fakedns.errors import FakeDnsError
from tests.conformance.subjects.sheet.sheets import FORMATS, LAB_SERVE, judge
from tests.support import serving

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
STRINGS = "<si><t>plain</t></si><si><r><t>ri</t></r><r><rPr><b/></rPr><t>ch</t></r><rPh><t>guide</t></rPh></si>"
COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text, zipfile.ZIP_DEFLATED if len(text) > 2**20 else zipfile.ZIP_STORED)
    return content.getvalue()


def links(*pairs):
    items = (f'<Relationship Id="r{n}" Type="{LINKS}/{kind}" Target="{to}"/>' for n, (kind, to) in enumerate(pairs))
    return f"<Relationships>{''.join(items)}</Relationships>"


def book(*sheets, prolog=""):
    numbers = range(len(sheets))
    listed = "".join(f'<sheet name="s{n}" r:id="r{n}"/>' for n in numbers)
    worksheets = [("worksheet", f"/xl/{n}.xml") for n in numbers]
    parts = {
        "_rels/.rels": links(("officeDocument", "xl/book.xml")),
        "xl/book.xml": f'{prolog}<workbook xmlns="{MAIN}" xmlns:r="{LINKS}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/book.xml.rels": links(*worksheets, ("sharedStrings", "strings.xml")),
        "xl/strings.xml": f'<sst xmlns="{MAIN}">{STRINGS}</sst>',
    }
    for n, rows in enumerate(sheets):
        parts[f"xl/{n}.xml"] = f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'
    return zipped(parts)


def row(*texts):
    return "<row>" + "".join(f'<c t="inlineStr"><is><t>{text}</t></is></c>' for text in texts) + "</row>"


def plan(entry="", *notes):
    header = row("case", "apn", "tac", "sgw_seen", "pgw_seen", "plmn", "profile", "role")
    return header + row("order/numeric", "t65-490", "4161", "", entry, "001-01", "v18", "pgw", *notes)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "plan.xlsx"
        path.write_bytes(content)
        return path

    return save


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ('<c t="s"><v>0</v></c>', "plain"),
        ('<c t="s"><v>1</v></c>', "rich"),
        ('<c t="inlineStr"><is><t>a_x000D_b_x005F_x0041__xD83D__xDE00_</t></is></c>', "a\rb_x0041_\U0001f600"),
        ("<c><v>4097.0</v></c>", "4097"),
        ("<c><f>4096+1</f><v>4.097E3</v></c>", "4097"),
        ('<c t="str"><f>A9</f><v>none</v></c>', "none"),
        ("<c><f>A9</f><v/></c>", "=A9"),
        ('<c t="e"><v>#N/A</v></c>', "#N/A"),
        ('<c t="b"><v>1</v></c>', "TRUE"),
    ],
)
def test_each_kind_of_cell_is_read_in_its_place(saved, cell, text):
    rows = f'<row r="7"><c r="B7"/>{cell}<c r="XFD7"/></row><row r="1048576"><c/></row>'
    (sheet,) = xlsx.read_workbook(saved(book(rows)))
    assert sheet.lines == [(7, ["", "", text])]


def test_the_plan_with_entries_is_found_on_any_sheet(saved):
    (found,) = read_sheet(saved(book(row("notes"), plan(), row("Title") + "<row/>" + plan("none", "a note"))))
    assert (found.line, found.cells["pgw_seen"]) == (4, "none")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (COMPOUND_FILE, r"old Excel format \(.xls\); open it"),
        (COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "encrypted; save a copy"),
        (zipped({"content.xml": ""}), r"\(.ods\); open it"),
        (zipped({"plan.csv": ""}), "no workbook"),
        (book(plan())[:-40], "damaged"),
        (book(plan()).replace(b"4161", b"4162"), "damaged"),
        (book("<row>"), "damaged"),
        (book('<row r="5"><c t="s"><v>2</v></c></row>'), "xlsx:5: the workbook is damaged"),
        (book('<row><c r="IW1"><v>1</v></c></row>'), "xlsx:1: the row has more than 256 columns"),
        (book(plan(), prolog="<!DOCTYPE workbook>"), "DOCTYPE"),
        (book(row("notes")), "no row has the columns"),
        (book(plan("none"), plan("-")), "'s0' and 's1' each have entries"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused_by_name(saved, content, message):
    with pytest.raises(FakeDnsError, match=message) as refusal:
        read_sheet(saved(content))
    assert refusal.value.file.endswith("plan.xlsx")


@pytest.mark.parametrize(
    ("piece", "times", "message"),
    [
        (row("x"), xlsx.MAX_ROWS, "rows"),
        (" ", xlsx_parts.MAX_BYTES, "unpacks"),
        ("<a/>", xlsx_parts.MAX_ELEMENTS, "elements"),
    ],
    ids=["rows", "bytes", "elements"],
)
def test_a_workbook_is_bounded(saved, piece, times, message):
    with pytest.raises(FakeDnsError, match=message):
        read_sheet(saved(book(plan() + piece * times)))


def test_what_is_written_stays_text(saved):
    table = [["a", "b", "c"], ["=1+1", "007", ""], ["<&> \x07\r", "_x0041_", " é "]]
    path = saved(workbook_of(table))
    assert [line.cells for line in xlsx.read_workbook(path)[0].lines] == table
    with zipfile.ZipFile(path) as archive:
        sheet = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
        styles = ElementTree.fromstring(archive.read("xl/styles.xml")).find("{*}cellXfs")
    used = [cell.get("s") for cell in sheet.findall(".//{*}c")] + [col.get("style") for col in sheet.find("{*}cols")]
    assert {styles[int(style)].get("numFmtId") for style in used} == {"49"}
    assert sheet.find(".//{*}pane").get("state") == "frozen"


def test_only_a_workbook_with_nothing_of_the_testers_is_replaced(saved):
    assert not rows_with_entries(saved(book(plan(), "")))
    assert rows_with_entries(saved(book(plan("none"))))
    assert rows_with_entries(saved(book(plan("", "a note"))))
    assert rows_with_entries(saved(book(plan(), row("notes"))))


def test_serve_writes_a_workbook(tmp_path):
    path = tmp_path / "plan.XLSX"
    with serving("--plmn", "001-01", "--plan", path, "--case", "order/numeric", program=LAB_SERVE):
        assert zipfile.is_zipfile(path)
    assert [found.cells["case"] for found in read_sheet(path)] == ["order/numeric"]


def test_the_stored_workbook_opens_under_any_name(tmp_path):
    stored = FORMATS / "lab-sheet-2.xlsx"
    assert read_sheet(stored) == read_sheet(stored.with_suffix(".csv"))
    verdicts, _ = judge(tmp_path, stored.read_bytes())
    assert verdicts["order/numeric"] == "fail"
