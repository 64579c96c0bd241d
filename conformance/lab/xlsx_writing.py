"""Writes a table as an .xlsx workbook in which everything is text (ECMA-376 part 1)."""

import io
import re
import zipfile
from collections.abc import Sequence
from html import escape
from string import ascii_uppercase

from fakedns.errors import clip

_MAX_CELL_LENGTH = 32_767
_MIN_WIDTH = 10
_MAX_WIDTH = 60
_MARGIN = 2
# What XML cannot hold or would change, and an underscore that would be taken for an escape (22.9.2.19).
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

_CONTENT_TYPES = f"""<Types xmlns="{_PACKAGE}/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="{_MEDIA_TYPE}.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_MEDIA_TYPE}.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="{_MEDIA_TYPE}.styles+xml"/>
</Types>"""

_WORKBOOK = f"""<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}">
<bookViews><workbookView/></bookViews>
<sheets><sheet name="plan" sheetId="1" r:id="rId1"/></sheets>
</workbook>"""

# Number format 49 is text (18.8.30). The two styles are places in cellXfs.
_TEXT_STYLE = 1
_HEADER_STYLE = 2
_STYLES = f"""<styleSheet xmlns="{_MAIN}">
<fonts count="2">
<font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font>
</fonts>
<fills count="2">
<fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill>
</fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="3">
<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>
</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""

_FROZEN_HEADER = """<sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>
</sheetView></sheetViews>"""


def workbook_of(table: Sequence[Sequence[str]], widths: dict[str, int]) -> bytes:
    """The first row is the header. A column that `widths` does not name is as wide as its text."""
    parts = {
        "[Content_Types].xml": _CONTENT_TYPES,
        "_rels/.rels": _links(officeDocument="xl/workbook.xml"),
        "xl/workbook.xml": _WORKBOOK,
        "xl/_rels/workbook.xml.rels": _links(worksheet="worksheets/sheet1.xml", styles="styles.xml"),
        "xl/styles.xml": _STYLES,
        "xl/worksheets/sheet1.xml": _worksheet(table, widths),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, xml in parts.items():
            undated = zipfile.ZipInfo(name)  # The same plan then gives the same bytes.
            archive.writestr(undated, _DECLARATION + xml, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _links(**targets: str) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'


def _worksheet(table: Sequence[Sequence[str]], widths: dict[str, int]) -> str:
    columns = "".join(_column(number, cells, widths) for number, cells in enumerate(zip(*table, strict=True), 1))
    rows = "".join(_row(number, cells) for number, cells in enumerate(table, 1))
    area = f"A1:{_letters(len(table[0]))}{len(table)}"
    return f"""<worksheet xmlns="{_MAIN}">
<dimension ref="{area}"/>
{_FROZEN_HEADER}
<cols>{columns}</cols>
<sheetData>{rows}</sheetData>
<ignoredErrors><ignoredError sqref="{area}" numberStoredAsText="1"/></ignoredErrors>
</worksheet>"""


def _column(number: int, cells: Sequence[str], widths: dict[str, int]) -> str:
    longest = max(map(len, cells))
    fitting = min(max(longest + _MARGIN, _MIN_WIDTH), _MAX_WIDTH)
    width = widths.get(cells[0], fitting)
    return f'<col min="{number}" max="{number}" width="{width}" style="{_TEXT_STYLE}" customWidth="1"/>'


def _row(number: int, texts: Sequence[str]) -> str:
    style = _HEADER_STYLE if number == 1 else _TEXT_STYLE
    cells = "".join(_cell(f"{_letters(column)}{number}", text, style) for column, text in enumerate(texts, 1))
    return f'<row r="{number}">{cells}</row>'


def _cell(reference: str, text: str, style: int) -> str:
    if not text:
        return f'<c r="{reference}" s="{style}"/>'
    storable = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", clip(text, _MAX_CELL_LENGTH))
    string = f'<is><t xml:space="preserve">{escape(storable, quote=False)}</t></is>'
    return f'<c r="{reference}" s="{style}" t="inlineStr">{string}</c>'


def _letters(column: int) -> str:
    before, last = divmod(column - 1, len(ascii_uppercase))
    return (_letters(before) if before else "") + ascii_uppercase[last]
