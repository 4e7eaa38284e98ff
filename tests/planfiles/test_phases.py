"""Plan files with a night before the day."""

import pytest
from openpyxl import load_workbook

from pipeline.planfiles.verification import verify_plan
from pipeline.planfiles.writing import FORMATS, write_plan
from pipeline.yard.errors import InputError
from tests.report.days import SOLUTIONS, block

SNAPSHOT = "block,container,bay,row,tier,priority\n" + (
    "A,low,1,1,1,1\nA,mid,1,1,2,2\nA,top,1,1,3,3\nA,stays,1,3,1,\n"
)
HEADING = "container,to_bay,to_row,phase\n"
PLAN = HEADING + "top,1,2,housekeeping\nmid,1,2,housekeeping\nlow,,,day\nmid,,,day\ntop,,,day\n"


def verify(desk, plan):
    (verdict,), warnings = verify_plan(desk.write("plan.txt", plan), desk.read(SNAPSHOT))
    return verdict, warnings


@pytest.mark.parametrize("format", FORMATS)
def test_the_night_reads_back_from_every_format(desk, format):
    path = desk.folder / "out" / f"A.{format}"
    write_plan(path, block("A"), SOLUTIONS["kept"].plan, format)
    (verdict,), (warning,) = verify_plan(path, desk.read(SNAPSHOT))
    assert (verdict.plan.housekeeping_moves, verdict.plan.moves) == (2, 5)
    assert "not checked: give --housekeeping MINUTES" in warning


def test_a_workbook_prints_the_night_on_pages_of_its_own(tmp_path):
    write_plan(tmp_path / "A.xlsx", block("A"), SOLUTIONS["kept"].plan, "xlsx")
    sheet = load_workbook(tmp_path / "A.xlsx").active
    assert [page.id for page in sheet.row_breaks.brk] == [3]
    assert [row[0].fill.fill_type for row in sheet.rows] == [None, *["solid"] * 2, *[None] * 3]


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("low,,,day", "low,,,housekeeping", "line 4: move 3 (low): it is retrieved during the"),
        ("top,1,2,housekeeping", "top,1,2,day", "line 3: move 2 (mid): it is housekeeping, but"),
    ],
)
def test_the_night_has_only_relocations_and_comes_first(desk, old, new, error):
    assert error in verify(desk, PLAN.replace(old, new))[0].error


def test_a_row_with_no_phase_goes_with_its_neighbours(desk):
    plan = PLAN.replace("top,1,2,housekeeping", "top,1,2,").replace("low,,,day", "low,,,")
    assert verify(desk, plan)[0].plan.housekeeping_moves == 2


def test_a_misspelt_phase_is_refused_but_a_foreign_column_is_not(desk):
    with pytest.raises(InputError, match=r"line 4.*the phase 'dya' is neither"):
        verify(desk, PLAN.replace("low,,,day", "low,,,dya"))
    verdict, (warning,) = verify(desk, PLAN.replace("housekeeping", "1").replace("day", "2"))
    assert verdict.plan.housekeeping_moves == 0
    assert "every move is taken as the day's" in warning


def test_verify_holds_the_night_to_its_minutes(yardplan, desk):
    files = desk.write("yard.csv", SNAPSHOT), desk.write("plan.txt", PLAN)
    verdict = yardplan.json("verify", *files, "--housekeeping", 3)
    assert (verdict["blocks"][0]["housekeeping_seconds"], verdict["warnings"]) == (123.6, [])
    for minutes, move in ((2, "move 2 (mid)"), (0, "move 1 (top)")):
        assert move in yardplan("verify", *files, "--housekeeping", minutes, status=1).stderr
