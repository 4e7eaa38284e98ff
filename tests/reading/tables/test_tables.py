"""The same yard, as different programs and people write it."""

import json
from datetime import datetime
from types import SimpleNamespace

import pytest

from tests.reading.desk import CLEAN, HEADER, ROWS, YARD, contents, workbook

BODY = CLEAN.partition("\n")[2]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
TYPED = [{k: int(v) if v.isdigit() else v or None for k, v in r.items()} for r in RECORDS]


def lines(make, rows=ROWS):
    return "".join(make(number, row) + "\n" for number, row in enumerate(rows))


def grouped():
    def units(block):
        return [{k: v for k, v in r.items() if k != "block"} for r in TYPED if r["block"] == block]

    return {"name": "night", "blocks": [{"name": b, "containers": units(b)} for b in YARD]}


def nested(record):
    position = {key: record[key] for key in ("block", "bay", "row", "tier")}
    return {key: record[key] for key in record.keys() - position} | {"position": position}


FORMS = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "declared separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "aligned": lines(lambda _, row: "".join(cell.ljust(14) for cell in row)),
    "right-aligned": lines(lambda _, row: "".join(cell.rjust(14) for cell in row)),
    "quoted": lines(lambda _, row: ", ".join(f'"{cell}"' for cell in row)),
    "kept as text by Excel": lines(lambda _, row: ",".join(f'="{cell}"' for cell in row)),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "DOS end of file": CLEAN + "\x1a",
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": lines(lambda n, row: ",".join([*row, "Süd" if n else "Kunde"])).encode(
        "cp1252"
    ),
    "titles": "Yard report, night shift\nBlock,all\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,\n"),
    "total": CLEAN + "Total,,,,5,,\n",
    "total with sums": CLEAN + "TOTAL:,25,8,6,,8,185\n",
    "count of rows": CLEAN + "(5 rows)\n",
    "comment": CLEAN.replace("1B", "# the second block, by the quay\n1B"),
    "header on each page": CLEAN.replace("1B", f"{HEADER}\n1B"),
    "index": lines(lambda n, row: ",".join([str(n or ""), *row])),
    "index called Row": lines(lambda n, row: ",".join([str(n or "Row"), *row])),
    "index with no heading": lines(lambda n, row: ",".join([str(n)] * bool(n) + row)),
    "extra columns": lines(lambda n, row: ",".join([*row, '"a,\nb"' if n else "Remark"])),
    "stray spaces": CLEAN.replace(",", "\xa0 , "),
    "upper case": CLEAN.upper(),
    "other order": lines(lambda _, row: ",".join(reversed(row)), [ROWS[0], *ROWS[:0:-1]]),
    "decimals and zeros": CLEAN.replace(",2,", ",2.0,").replace(",14,", ",014,"),
    "scientific": CLEAN.replace(",14,", ",1.4E+01,"),
    "N4 names": "Block,Bay,Row,Tier,Unit Nbr,Load Seq,Type ISO\n" + BODY,
    "depot names": "Yard Block,Bay No.,Stack,Level,Container No.,Sequence,Size (ft)\n" + BODY,
    "short names": "BLK,bay,row,tier,ctnno,seq,ctnSize\n" + BODY,
    "slot for bay": "Block,Slot,Row,Tier,CNTR_NO,Prio,Length\n" + BODY,
    "containers by their look": CLEAN.replace("container", "Kiste"),
    "JSON": json.dumps(TYPED),
    "JSON of text": json.dumps({"exported": "today", "units": RECORDS}, indent=2),
    "JSON lines": "\n".join(map(json.dumps, TYPED)),
    "JSON by block": json.dumps(grouped()),
    "JSON keyed by block": json.dumps(
        {"blocks": {b["name"]: b["containers"] for b in grouped()["blocks"]}}
    ),
    "JSON with a position object": json.dumps({"yard": list(map(nested, TYPED))}),
    "JSON with two objects alike": json.dumps(
        [nested(unit) | {"aboard": {"bay": "x9", "row": "x8"}} for unit in TYPED]
    ),
    "JSON with each record wrapped": json.dumps(
        [{"attributes": unit | {"line": {"container": "any"}}} for unit in TYPED]
    ),
    "JSON in an envelope": json.dumps({"ok": True, "meta": {"page": 1}, "data": {"units": TYPED}}),
    "JSON rows": json.dumps(ROWS),
    "JSON rows under columns": json.dumps({"columns": ROWS[0], "data": ROWS[1:]}),
    "JSON columns": json.dumps({key: [unit[key] for unit in TYPED] for key in ROWS[0]}),
    "JSON indexed columns": json.dumps(
        {key: {index: unit[key] for index, unit in enumerate(TYPED)} for key in ROWS[0]}
    ),
    "tiers as heights": CLEAN.replace("tier", "Height"),
    "Spanish": "Bloque,Bahía,Fila,Altura,Contenedor,Secuencia,Size\n" + BODY,
    "xlsx": workbook(Yard=[ROWS[0], *(list(record.values()) for record in TYPED)]),
    "xlsx among notes": workbook(Notes=[["Read me"]], Yard=[["Title"], [], *ROWS], Blank=[]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_yard_whatever_the_extension(desk, form):
    night = desk.read(FORMS[form], name="yard.dat")
    assert contents(night) == YARD
    assert night.warnings == []


def test_a_mark_holds_however_deep_its_values_lie(desk):
    units = [TYPED[0] | {"oog": {"top": {"height": 30}}}, *TYPED[1:]]
    assert [unit.oog for unit in desk.block(json.dumps(units))] == [True, False, False, False]


def test_a_unit_may_list_its_hazards(desk):
    hazards = [{"class": "5.1", "un": "1479"}, {"class": "8", "un": "1830"}]
    units = [TYPED[0] | {"hazards": hazards}, *(unit | {"hazards": []} for unit in TYPED[1:])]
    assert [unit.hazardous for unit in desk.block(json.dumps(units))] == [True, False, False, False]


def test_blank_cells_may_be_left_off_the_ends_of_lines(desk):
    text = "container,bay,row,tier,priority\nA,1,1,1\nB,1,1,2,1\nC,1,2,1"
    assert [unit.priority for unit in desk.block(text)] == [None, 1, None]


def test_a_file_with_no_block_gives_its_name(desk):
    assert desk.block("unit,bay,row,tier,seq\nA,1,1,1,1\n", name="North.csv").name == "North"


def test_a_block_may_be_called_total(desk):
    assert set(contents(desk.read(CLEAN.replace("1B", "Total")))) == {"1A", "Total"}


def test_a_block_typed_in_another_case_joins_its_own(desk):
    night = desk.read(CLEAN.replace("1A,2,2", "1a,2,2"))
    assert contents(night) == YARD
    assert "block '1a' is taken for '1A'" in night.warnings[0]


def test_blocks_that_differ_only_in_case_can_both_exist(desk):
    night = desk.read(f"{HEADER}\na,1,1,1,X,1,\nA,1,1,1,Y,1,\n")
    assert set(contents(night)) == {"a", "A"}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN + "Printed by the night shift\n", "line 7: passed over as a remark"),
        (CLEAN + "Sum,1,1,1,7,1,40\n", "passed over, though it could be a unit"),
        (CLEAN + ",,,,XAAU0000066,,40\n", "XAAU0000066: it stands in no stack"),
        ("1C,1,1,1,C66,4,40\n" + CLEAN, "line 1: passed over, because it stands above"),
        (CLEAN.replace(",,40", ",NULL,40"), "'NULL' under 'priority' is taken for a blank"),
        (lines(lambda n, row: ",".join([*row, "Y" if n else "Reefer On?"])), "'Reefer On?' is "),
    ],
)
def test_nothing_is_dropped_in_silence(desk, text, warning):
    night = desk.read(text)
    assert contents(night) == YARD
    assert [warning in message for message in night.warnings] == [True]


def test_a_guessed_code_page_is_a_warning_only_where_it_matters(desk):
    text = CLEAN.replace("1B", "东区").encode("gbk")
    assert "name its code page" in desk.read(text).warnings[0]
    night = desk.read(text, encoding="gbk")
    assert (set(contents(night)), night.warnings) == ({"1A", "东区"}, [])


def test_utf_16_with_no_mark_is_named(desk):
    content = CLEAN.encode("utf-16-le")
    assert 'encoding = "utf-16-le"' in desk.refusal(content)
    assert contents(desk.read(content, config='encoding = "utf-16-le"')) == YARD


def test_a_named_code_page_leaves_unicode_alone_and_is_never_overruled(desk):
    text = CLEAN.replace("1B", "东区")
    for form in ("utf-8", "utf-16"):
        assert set(contents(desk.read(text.encode(form), encoding="gbk"))) == {"1A", "东区"}
    assert "not gbk text" in desk.refusal(CLEAN.encode() + b"\xff\n", encoding="gbk")


@pytest.mark.parametrize("name", [b"S\xfcd", b"S\x81d", "东区".encode("gbk")])
def test_an_installed_detector_is_never_asked(desk, monkeypatch, name):
    monkeypatch.setattr("bs4.dammit.chardet_module", SimpleNamespace(detect=pytest.fail))
    night = desk.read(CLEAN.encode().replace(b"1B", name))
    assert night.readings[0].format.endswith("Windows-1252")


def test_two_sheets_that_fit_are_listed_and_one_can_be_chosen(desk):
    content = workbook(Monday=ROWS[:2], Tuesday=ROWS, Notes=[["x"]])
    assert "'Monday', 'Tuesday' could each be the snapshot" in desk.refusal(content)
    assert contents(desk.read(content, sheet="tuesday")) == YARD
    assert "its sheets are 'Monday', 'Tuesday', 'Notes'" in desk.refusal(content, sheet="Friday")


def test_a_workbook_with_no_snapshot_lists_its_sheets(desk):
    assert "('One', 'Two')" in desk.refusal(workbook(One=[["a", "b"]], Two=[["c"]]))


def test_a_workbook_holds_times_and_its_own_work_list(desk):
    units = [row[:5] for row in ROWS[:3]]
    times = [datetime(2027, 3, 4, 9), datetime(2027, 3, 3, 23)]
    listed = [["Container", "ETD"], [ROWS[1][4], times[0]], [ROWS[2][4], times[1]]]
    content = workbook(Units=units, Loading=listed)
    assert [unit.priority for unit in desk.block(content, order=content)] == [2, 1]


def test_a_formula_that_was_never_calculated_is_not_a_blank(desk):
    content = workbook(Yard=[ROWS[0], ["1A", 1, 1, 1, "A", "=1+1", 40]])
    assert "row 2: cell F2 holds a formula that was never calculated" in desk.refusal(content)
