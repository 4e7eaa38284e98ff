"""Each kind of workbook gives its values, and never a blank or a 0 in place of one."""

import pytest
from openpyxl import Workbook

from pipeline.reading.tables import workbooks
from tests.reading.desk import ROWS, YARD, contents, workbook
from tests.reading.tables import writers
from tests.reading.tables.writers import Error, Formula, compound, unzipped, zipped


@pytest.fixture(params=["xlsx", "xls", "ods", "spreadsheet_xml"])
def write(request):
    return getattr(writers, request.param)


def with_priorities(*cells):
    return [ROWS[0], *([*row[:5], cell, row[6]] for row, cell in zip(ROWS[1:], cells, strict=True))]


def test_the_format_is_told_by_content(desk, write):
    night = desk.read(write([["Units"], [], *(["", *row] for row in ROWS)]), name="yard.csv")
    assert (contents(night), night.warnings) == (YARD, [])


def test_formulas_give_their_saved_values(desk, write):
    rows = with_priorities(Formula(1), Formula(3), "", Formula(2), Formula(2))
    assert contents(desk.read(write(rows))) == YARD


@pytest.mark.parametrize("saved", [0, None])
def test_formulas_that_were_never_calculated_are_refused(desk, write, saved):
    cause = desk.refusal(write(with_priorities("1", *[Formula(saved)] * 4)))
    assert "sheet 'Yard', row 3: cell F3 holds a formula that was never calculated" in cause


def test_units_that_are_all_formulas_are_not_lost(desk, write):
    assert "row 7: cell A7 holds a formula" in desk.refusal(write(ROWS + [[Formula()] * 7] * 2))
    assert "'=formula'" in desk.refusal(write(with_priorities("1", "3", "", "2", Formula(0))))


def test_they_do_no_harm_in_a_total_or_an_unused_column(desk, write):
    rows = [[*ROWS[0], "Remark"], *([*row, Formula(0)] for row in ROWS[1:])]
    assert contents(desk.read(write([*rows, ["Total", "", "", "", "", Formula(0)]]))) == YARD


def test_zeros_that_excel_has_calculated_are_values(desk):
    parts = unzipped(writers.xlsx([[*ROWS[0], "OOG"], *([*row, Formula(0)] for row in ROWS[1:])]))
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    assert contents(desk.read(zipped(parts | {"xl/calcChain.xml": "<calcChain/>"}))) == YARD


def test_an_error_is_not_a_blank(desk, write):
    cause = desk.refusal(write(with_priorities("1", "3", Error, "2", "2")))
    assert "row 4, container XAAU0000033" in cause
    assert "'#REF!'" in cause


def test_a_merged_cell_holds_for_each_of_its_rows(desk):
    book = Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active.merge_cells("A2:A5")
    book.active.merge_cells("F5:F6")
    book.save(path := desk.folder / "merged.xlsx")
    assert contents(desk.read(path.read_bytes())) == YARD


def test_cells_in_opposite_corners_fail_only_their_file(desk):
    book = Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "corner"
    book.save(path := desk.folder / "corners.xlsx")
    assert "limit of 10,000,000 cells" in desk.refusal(path.read_bytes())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (compound("EncryptedPackage", b""), "protected by a password"),
        (compound("WordDocument", b""), "not a workbook"),
        (zipped({"yard.csv": "a,b"}), "a zip archive and not a workbook"),
        (writers.xls(ROWS)[:1800], "cut short"),
        (workbook(Yard=[]), "it is empty"),
    ],
    ids=["password", "document", "archive", "cut", "empty"],
)
def test_other_files_say_what_they_are(desk, content, cause):
    assert cause in desk.refusal(content)


@pytest.mark.parametrize("error", ["AttributeError", "MemoryError", "MergedCellsNotSupported"])
def test_an_error_that_we_did_not_expect_is_not_blamed_on_the_file(desk, monkeypatch, error):
    slip = f"from python_calamine import *\ndef _values(*_):\n    raise {error}('a slip')\n"
    script = workbooks._SCRIPT.read_text().replace("if __name__", f"{slip}if __name__")
    monkeypatch.setattr(workbooks, "_SCRIPT", desk.write("script/values.py", script))
    with pytest.raises(RuntimeError, match=f"{error}: a slip"):
        desk.read(workbook(Yard=ROWS))


def hidden_in_xlsx(rows):
    parts = unzipped(writers.xlsx(rows))
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(
        parts | {sheet: parts[sheet].replace(b"</row><row>", b'</row><row hidden="1">', 2)}
    )


def hidden_in_ods(rows):
    parts, row = unzipped(writers.ods(rows)), b"-row><table:table-row"
    hidden = parts["content.xml"].replace(row, row + b' table:visibility="filter"', 2)
    return zipped(parts | {"content.xml": hidden})


@pytest.mark.parametrize(
    "content",
    [
        hidden_in_xlsx(ROWS),
        hidden_in_ods(ROWS),
        writers.xls(ROWS, hidden=(1, 2)),
        writers.spreadsheet_xml(ROWS).replace("</Row>\n<Row>", '</Row><Row ss:Hidden="1">', 2),
    ],
    ids=["xlsx", "ods", "xls", "xml"],
)
def test_hidden_rows_are_read_with_a_warning(desk, content):
    night = desk.read(content)
    assert contents(night) == YARD
    assert "row 2: it is hidden or filtered out" in night.warnings[0]
    assert "(2 in all)" in night.warnings[0]


def test_a_newer_kind_of_error_is_no_damage(desk):
    parts, sheet = (
        unzipped(writers.xlsx([[*ROWS[0], "Note"], [*ROWS[1], Error]])),
        "xl/worksheets/sheet1.xml",
    )
    assert (
        desk.block(zipped(parts | {sheet: parts[sheet].replace(b"#REF!", b"#SPILL!")})).containers
        == 1
    )
