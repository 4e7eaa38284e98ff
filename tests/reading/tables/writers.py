"""Writes rows in each format, as its usual programs do."""

import io
import struct
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

from tests.reading.desk import workbook


@dataclass
class Formula:
    """With its saved value."""

    value: float | None = None


class Error:
    """A cell that shows #REF!."""


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def html(rows, caption=""):
    lines = ("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"{caption}<table>\n" + "\n".join(lines) + "\n</table>\n"


def xml_attributes(rows):
    pairs = (zip(rows[0], map(quoteattr, row), strict=True) for row in rows[1:])
    units = ("<unit " + " ".join(f"{k}={v}" for k, v in unit) + "/>\n" for unit in pairs)
    return f"<units>\n{''.join(units)}</units>\n"


def xml_children(rows, field="<{0}>{1}</{0}>"):
    pairs = (zip(rows[0], map(escape, row), strict=True) for row in rows[1:])
    units = (
        "<Eintrag>" + "".join(field.format(*p) for p in unit) + "</Eintrag>\n" for unit in pairs
    )
    return f'<?xml version="1.0"?>\n<Lager>\n{"".join(units)}</Lager>\n'


def spreadsheet_xml(rows):
    def cell(column, value):
        start = f'<Cell ss:Index="{column}"'
        if isinstance(value, Formula):
            data = "" if value.value is None else f'<Data ss:Type="Number">{value.value}</Data>'
            return f'{start} ss:Formula="=RC[1]">{data}</Cell>'
        if value is Error:
            return f'{start}><Data ss:Type="Error">#REF!</Data></Cell>'
        return f'{start}><Data ss:Type="String">{escape(value)}</Data></Cell>' if value else ""

    lines = ("".join(cell(*pair) for pair in enumerate(row, 1)) for row in rows)
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n'
        f'<Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="Yard"><Table>\n'
        + "".join(f"<Row>{line}</Row>\n" for line in lines)
        + "</Table></Worksheet></Workbook>\n"
    )


def ods(rows):
    def cell(value):
        if isinstance(value, Formula):
            saved = f' office:value-type="float" office:value="{value.value}"'
            return f'<table:table-cell table:formula="of:=1"{saved * (value.value is not None)}/>'
        kind = 'office:value-type="string"'
        if value is Error:
            kind, value = f'{kind} office:string-value="" calcext:value-type="error"', "#REF!"
        return f"<table:table-cell {kind}><text:p>{escape(value)}</text:p></table:table-cell>"

    prefixes = ("office", "table", "text", "calcext")
    spaces = " ".join(
        f'xmlns:{p}="urn:oasis:names:tc:opendocument:xmlns:{p}:1.0"' for p in prefixes
    )
    lines = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    table = f'<table:table table:name="Yard">{lines}</table:table>'
    body = f"<office:spreadsheet>{table}</office:spreadsheet>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body>{body}"
            "</office:body></office:document-content>",
        }
    )


def xlsx(rows):
    def cell(value):
        if isinstance(value, Formula):
            return "<c><f>1+1</f>" + f"<v>{value.value}</v>" * (value.value is not None) + "</c>"
        if value is Error:
            return '<c t="e"><v>#REF!</v></c>'
        return f'<c t="inlineStr"><is><t>{escape(value)}</t></is></c>'

    lines = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    parts = unzipped(workbook(Yard=[]))
    sheet = f"<worksheet><sheetData>{lines}</sheetData></worksheet>"
    return zipped(parts | {"xl/worksheets/sheet1.xml": sheet})


def xls(rows, hidden=()):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def cell(row, column, value):
        place = struct.pack("<3H", row, column, 0)
        if isinstance(value, Formula):
            result = (
                b"\3\0\0\0\0\0\xff\xff" if value.value is None else struct.pack("<d", value.value)
            )
            return record(0x06, place + result + struct.pack("<HIHBH", 0, 0, 3, 0x1E, 1))
        if value is Error:
            return record(0x205, place + b"\x17\1")
        return record(0x204, place + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))

    def begin(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    book = begin(5) + record(0x85, struct.pack("<IHBB", 40, 0, 4, 0) + b"Yard") + record(0x0A)
    cells = (cell(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v != "")
    low = b"".join(record(0x208, struct.pack("<H10xI", row, 0x20)) for row in hidden)
    return compound("Workbook", book + begin(0x10) + low + b"".join(cells) + record(0x0A))


def compound(name, stream):
    """A compound file with one stream of up to 4 kB: its table, its directory, then the stream."""
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def entry(name, kind, child, start, size):
        fields = (
            name.encode("utf-16-le"),
            2 * len(name) + 2,
            kind,
            1,
            free,
            free,
            child,
            start,
            size,
        )
        return struct.pack("<64sHBB3I36xIQ", *fields)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8I109I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108
    )
    table = struct.pack("<128I", 0xFFFFFFFD, end, *range(3, 10), end, *[free] * 118)
    directory = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, free, 2, 4096)
    return header + table + directory.ljust(512, b"\0") + stream.ljust(4096, b"\0")
