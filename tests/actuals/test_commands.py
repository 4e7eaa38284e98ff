"""Histories as files: from Python, by `actuals`, and on to `calibrate` and `prune`."""

import tomllib
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from pytest import approx

from pipeline.actuals.history import is_history
from pipeline.actuals.moves import ActualMove, Slot
from pipeline.reading.parsed import ReadOptions
from pipeline.store.plans import load_plan
from pipeline.store.server.database import open_database
from pipeline.yard.spelling import Axis, Spelling
from testbed.histories import history_text, worked
from yardplan import Container, Crane, InputError, Settings, make_block, read_moves

LETTERED = Spelling(Axis(width=2), Axis("letter"), template="{block}{bay}{row}{tier}")
BLOCKS = [
    (make_block(name, {(2, 3): [Container("any")]}, spelling=spelling), Settings())
    for name, spelling in [
        *(("1", LETTERED), ("11", LETTERED)),
        ("Z", Spelling(row=Axis(from_zero=True), tier=Axis(from_zero=True))),
    ]
]
EXAMPLE_NIGHT = Path(__file__).parents[2] / "examples" / "night"
SIX = datetime(2027, 3, 15, 6)


def read(tmp_path, *lines, header="time,container,from,to", blocks=BLOCKS):
    (tmp_path / "moves.csv").write_text("\n".join([header, *lines]) + "\n")
    return read_moves(tmp_path / "moves.csv", blocks)


@pytest.mark.parametrize(
    ("source", "target", "ends"),
    [
        ("102C1", "TRUCK", [("1", (2, 3, 1), None)]),
        ("1102c1", "1104A2", [("11", (2, 3, 1), (4, 1, 2))]),
        ("AB-123-CD", "11.02.C.2", [("11", None, (2, 3, 2))]),
        ("Z-2-0-0", "102A1", [("Z", (2, 1, 1), None), ("1", None, (2, 1, 1))]),
    ],
)
def test_positions_are_read_as_their_blocks_spell_them(tmp_path, source, target, ends):
    assert read(tmp_path, f"2027-03-15 06:00,xaau 000101-2,{source},{target}") == [
        ActualMove(SIX, block, "XAAU0001012", a and Slot(*a), b and Slot(*b))
        for block, a, b in ends
    ]


def test_positions_that_name_no_block_take_the_lines(tmp_path):
    bare = Spelling(template="{bay}.{row}.{tier}")
    blocks = [(replace(block, spelling=bare), settings) for block, settings in BLOCKS]
    header = "Block;Unit Nbr;Time Completed;From Position;To Position;CHE"
    assert read(tmp_path, "Z;A;15.03.2027 06:00;2.3.1;;RTG 4", header=header, blocks=blocks) == [
        ActualMove(SIX, "Z", "A", Slot(2, 3, 1), None, "RTG 4")
    ]


def test_the_config_beside_it_names_its_headings(tmp_path):
    config = tmp_path / "yardplan.toml"
    config.write_text('[moves]\ncolumns = { time = "T", from = "Was", to = 4 }')
    moves = read(tmp_path, "2027-03-15 06:00,A,102C1,", header="T,Container,Was,Is")
    assert moves == [ActualMove(SIX, "1", "A", Slot(2, 3, 1), None)]
    config.write_text('[moves]\ncolumns = { form = "Was" }')
    with pytest.raises(InputError, match="unknown key 'form'"):
        read(tmp_path)


def test_a_move_that_was_cancelled_was_not_made(tmp_path):
    lines = "2027-03-15 06:00,A,102C1,,Done", "2027-03-15 06:05,B,102C1,,Void", ",C,102C1,,Planned"
    with pytest.warns(UserWarning, match="container B: passed over, as it is cancelled"):
        moves = read(tmp_path, *lines, header="time,container,from,to,status")
    assert [move.container for move in moves] == ["A"]


@pytest.mark.parametrize(
    ("heading", "mark"),
    [("deleted_at", "2027-03-15 07:00"), ("cancelled", "Y"), ("remarks", "Cancelled by planner")],
)
def test_a_move_is_struck_out_as_a_logs_line_is(tmp_path, heading, mark):
    lines = "2027-03-15 06:00,A,102C1,,", f"2027-03-15 06:05,B,102C1,,{mark}"
    with pytest.warns(UserWarning, match="container B: passed over"):
        moves = read(tmp_path, *lines, header=f"time,container,from,to,{heading}")
    assert [move.container for move in moves] == ["A"]


@pytest.mark.parametrize(
    ("header", "number"),
    [
        ("t_put,Box ID,BIC,fm_pos_slot,to_pos_slot,che_put", "17,XAAU0001012"),
        ("moved_at,prefix,number,position_before,position_after,Machine", "XAAU,0001012"),
    ],
)
def test_a_history_is_read_under_a_databases_headings(tmp_path, header, number):
    moves = read(tmp_path, f"2027-03-15 06:00,{number},102C1,,R1", header=header)
    assert moves == [ActualMove(SIX, "1", "XAAU0001012", Slot(2, 3, 1), None, "R1")]


def test_what_cannot_be_placed_is_warned_of(tmp_path):
    lines = "2027-03-15 06:00,A,Z-2-0-0,Z-2-x-0", "2027-03-15 06:05,B,Q-2-1-1,TRUCK"
    with pytest.warns(UserWarning) as said:
        assert len(read(tmp_path, *lines)) == 1
    left_out, doubtful = (str(warning.message) for warning in said)
    assert left_out.startswith("moves.csv, line 3, container B: it is left out")
    assert doubtful.startswith("moves.csv, line 2, container A: one of its positions is no slot")


@pytest.mark.parametrize(
    ("header", "line", "cause"),
    [
        ("time,container,from,to", "soon,A1,102C1,", "line 2.*'soon'"),
        ("time,container,from,to", "2027-03-15 06:00,A,Q-2-1-1,", "like '102A1'.*'Q-2-1-1'"),
        ("time,container,from", "2027-03-15 06:00,A,102C1", r"\bto\b"),
    ],
)
def test_a_file_that_is_no_history_of_these_blocks_is_refused(tmp_path, header, line, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, line, header=header)


def test_a_snapshot_with_a_time_and_windows_is_no_history(tmp_path):
    path = tmp_path / "any.csv"
    for position, expected in (("note", True), ("position", False)):
        path.write_text(f"container,{position},time,from,to\nA1,1A-1-1-1,06:00,08:00,09:00\n")
        assert is_history(path, ReadOptions()) == expected


def test_from_a_history_to_a_config(yardplan, forked, sqlite_url):
    yardplan.use(database=sqlite_url)
    yardplan("plan", EXAMPLE_NIGHT, "--iterations", 50, "--snapshot-date", "2027-03-15")
    assert "0 moves can be timed" in yardplan("calibrate", status=2).stderr
    engine, true = open_database(sqlite_url), Crane(handling_seconds=90, hoist_seconds=4)
    with engine.connect() as connection:
        stored = [load_plan(connection, block_id) for block_id in (1, 2, 3)]
    engine.dispose()
    moves = [move for block, _, plan in stored for move in worked(block, plan, true, 0)]
    (yardplan.folder / "moves.csv").write_text(history_text(moves, [own.block for own in stored]))

    assert (
        f"{stored[0].plan.moves} of {stored[0].plan.moves} moves as"
        in yardplan("actuals", "moves.csv").stdout
    )
    again = yardplan.json("actuals", "moves.csv")
    assert (again["moves"], again["new_moves"], again["warnings"]) == (len(moves), 0, [])
    assert [block["followed_percent"] for block in again["blocks"]] == [100] * 3

    lines = yardplan("calibrate").stdout
    assert tomllib.loads(lines) == yardplan.json("calibrate")["crane"]
    assert tomllib.loads(lines)["handling_seconds"] == approx(90, rel=0.1)
    (yardplan.folder / "fitted.toml").write_text(lines)
    yardplan("inspect", EXAMPLE_NIGHT, "--config", "fitted.toml")
    assert "no run has a block X" in yardplan("calibrate", "--block", "X", status=2).stderr
