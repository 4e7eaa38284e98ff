"""Plan files: written, edited, and read back."""

import csv
import json
from datetime import date

import pytest
from openpyxl import load_workbook

from pipeline.files.names import file_names
from pipeline.planfiles.formats import is_plan_file, run_of_file
from pipeline.planfiles.verification import verify_plan
from pipeline.planfiles.writing import FORMATS, Origin, withdraw_plan, write_plan
from pipeline.yard.block import Stack
from pipeline.yard.errors import InputError
from pipeline.yard.plan import Move
from pipeline.yard.replay import replay
from tests.report import days
from tests.report.nights import new_database

SNAPSHOT = """Unit Nbr,Position,Seq,Reqs Power
LOW,Y-T1-1A02A01,1,N
TOP,Y-T1-1A02A02,,Y
FAR,Y-T1-1A06C01,2,N
"""
# The relocation crosses one row, the first retrieval two, and the second four bays and six rows.
SECONDS = 3 * 60 + 9 * 1.2 + 40 + 4 * 3.5


def write(desk, snapshot=SNAPSHOT, format="csv", origin=None):
    night = desk.read(snapshot)
    block = night.blocks[0].block
    low, top, far = (unit.name for unit in block)
    moves = [Move(top, Stack(2, 1), Stack(2, 2)), Move(low, Stack(2, 1)), Move(far, Stack(6, 3))]
    path = desk.folder / "out" / f"plan.{format}"
    write_plan(path, block, replay(block, moves), format, origin)
    return night, path


def verify_edited(desk, old, new):
    night, path = write(desk)
    assert old in path.read_text()
    (verdict,), warnings = verify_plan(
        desk.write("p.csv", path.read_text().replace(old, new)), night
    )
    return verdict, warnings


def test_work_instructions_are_in_the_snapshots_own_spelling(desk):
    assert write(desk)[1].read_text().splitlines()[:3] == [
        "block,seq,container,action,from_bay,from_row,from_tier,to_bay,to_row,to_tier,"
        "start_seconds,end_seconds,from_position,to_position,phase,crane",
        "1A,1,TOP,relocate,02,A,2,02,B,1,0.0,61.2,Y-T1-1A02A02,Y-T1-1A02B01,day,1",
        "1A,2,LOW,retrieve,02,A,1,,,,61.2,123.6,Y-T1-1A02A01,,day,1",
    ]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "name", ["TOP", "=1+1", "'=1+1", "-", "@x\x1b[31m", "007", "Total", "BOX_x0041_"]
)
def test_every_format_reads_back_whatever_the_names(desk, format, name):
    night, path = write(desk, SNAPSHOT.replace("TOP", name), format)
    (verdict,), warnings = verify_plan(path, night)
    assert (verdict.error, warnings) == (None, [])
    assert verdict.plan.steps[0].container == name
    assert verdict.plan.crane_seconds == pytest.approx(SECONDS)


def test_a_name_never_becomes_a_formula(desk):
    snapshot = SNAPSHOT.replace("TOP", "=1+1")
    with write(desk, snapshot)[1].open() as file:
        assert next(csv.DictReader(file))["container"] == "'=1+1"
    cell = load_workbook(write(desk, snapshot, "xlsx")[1]).active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert (
        json.loads(write(desk, snapshot, "json")[1].read_text())["moves"][0]["container"] == "=1+1"
    )


@pytest.mark.parametrize("format", FORMATS)
def test_an_empty_plan_reads_back(desk, format):
    night = desk.read("unit,position,seq\nA,N-1-1-1,1\nB,S*-1-1-1,\n")
    block, path = night.blocks[1].block, desk.folder / f"S_.{format}"
    write_plan(path, block, replay(block, []), format)
    (verdict,), _ = verify_plan(path, night)
    assert (verdict.block, verdict.plan.moves) == ("S*", 0)


@pytest.mark.parametrize(
    "text",
    [
        "container;to_bay;to_row\ntop;2;2\nLOW;;\nFAR;;\n",
        "Unit,From,To\nTOP,Y-T1-1A02A02,Y-T1-1A02B01\nLOW,Y-T1-1A02A01,\nFAR,Y-T1-1A06C01,\n",
    ],
)
def test_a_plan_made_elsewhere_needs_only_containers_and_targets(desk, text):
    (verdict,), _ = verify_plan(desk.write("theirs.txt", text), desk.read(SNAPSHOT))
    assert verdict.plan.crane_seconds == pytest.approx(SECONDS)


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        (
            ",02,B,1,",
            ",06,B,1,",
            "line 2: move 1 (TOP): it cannot go to bay 06 row B: the bay has no",
        ),
        ("TOP", "LOW", "line 2: move 1 (LOW): it is not on top"),
        ("LOW,retrieve,02,A", "FAR,retrieve,06,C", "line 3: move 2 (FAR): it is retrieved out of"),
        ("1A,3,FAR", "# 1A,3,FAR", "the plan ends with 1 still to be retrieved"),
    ],
)
def test_the_first_broken_rule_is_named(desk, old, new, error):
    verdict, _ = verify_edited(desk, old, new)
    assert verdict.plan is None
    assert error in verdict.error


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        (
            ",02,B,1,",
            ",02,C,1,",
            "to_position is 'Y-T1-1A02B01', but the moves make it 'Y-T1-1A02C",
        ),
        ("1A02B01", "1A06C02", "line 2: move 1 (TOP): to_position is 'Y-T1-1A06C02'"),
        (",02,B,1,", ",02,B,2,", "to_tier is '2', but the moves make it '1'"),
        ("1A02A01,,", "1A02A01,Y-T1-1A02B02,", None),
    ],
)
def test_a_file_that_contradicts_itself_is_never_legal(desk, old, new, error):
    if error is None:
        with pytest.raises(InputError, match="a retrieval must leave the to_ cells empty"):
            verify_edited(desk, old, new)
    else:
        assert error in verify_edited(desk, old, new)[0].error


def test_a_legal_edit_is_timed_anew(desk):
    old = ",02,B,1,0.0,61.2,Y-T1-1A02A02,Y-T1-1A02B01"
    verdict, warnings = verify_edited(desk, old, old.replace("B", "c"))
    assert (verdict.plan.crane_seconds, warnings) == (pytest.approx(SECONDS + 2 * 1.2), [])


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_says_its_night_and_run_and_is_known_as_ours(desk, format):
    night, path = write(desk, format=format)
    assert (is_plan_file(path), run_of_file(path)) == (True, None)
    write(desk, format=format, origin=Origin(date(2027, 3, 15), 41))
    assert (is_plan_file(path), run_of_file(path)) == (True, 41)
    (verdict,), warnings = verify_plan(path, night)
    assert (verdict.error, warnings) == (None, [])
    assert withdraw_plan(path) and not withdraw_plan(path)
    assert [own.name for own in path.parent.iterdir()] == [f"plan.{format}.withdrawn"]
    path.write_text(SNAPSHOT)
    with pytest.raises(InputError, match="never overwritten"):
        write(desk, format=format)
    assert not withdraw_plan(path) and path.read_text() == SNAPSHOT


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("relocate", "juggle", "line 2, container TOP: the action 'juggle'"),
        ("relocate", "retrieve", "a retrieval must leave the to_ cells empty"),
        (",02,B,1,", ",two,B,1,", "the to_bay 'two' is not a whole number"),
        ("container", "thing", "the column for container is missing"),
    ],
)
def test_a_plan_that_cannot_be_read_is_refused(desk, old, new, cause):
    with pytest.raises(InputError, match=cause):
        verify_edited(desk, old, new)


def test_file_names_are_safe_and_distinct_on_a_disk_that_ignores_case():
    names = ["1A", "1a", "../x", "*4D", "?4D", "_4D", "CON", "nul.txt", "", "..", "é" * 300]
    stems = file_names(names)
    assert len({stem.casefold() for stem in stems.values()}) == len(names)
    assert [stems[name] for name in ("1A", "1a", "_4D", "CON")] == ["1A", "1a-2", "_4D", "_CON"]
    assert all(stem and len(stem.encode()) < 200 for stem in stems.values())
    assert not any(sign in "".join(stems.values()) for sign in ("/", "*", "?", ".."))
    assert file_names(reversed(names)) == stems


def test_a_replans_file_is_checked_against_its_run(yardplan, forked, sqlite_url):
    engine = new_database(sqlite_url)
    days.replan(engine, days.store_solved(engine), 1)
    engine.dispose()
    yardplan("export", 2, "--out", "rest")
    path = yardplan.folder / "rest" / "kept.csv"
    for run in (2, "latest"):
        verdict = yardplan.json("verify", "--run", run, path)
        assert (verdict["blocks"][0]["moves"], verdict["warnings"]) == (4, [])
    assert "top is above it" in yardplan("verify", "--run", 1, path, status=1).stderr
    assert "give --run RUN" in yardplan("verify", 2, path, status=2).stderr
    assert "own settings" in yardplan("verify", "--run", 2, path, "--cranes", 1, status=2).stderr
    path.write_text("container,to_bay,to_row\nmid,1,3\nlow,,\nmid,,\ntop,,\n")
    assert "from step 1 on, this is not the plan" in yardplan("verify", "--run", 2, path).stderr
