"""`plan`, and the commands that look at its runs afterwards."""

import csv
import json
import os
import pty
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
from openpyxl import load_workbook

from testbed.cli import EXECUTABLE
from testbed.site import write_night
from testbed.waiting import wait_until
from testbed.yards import lee_text, random_block
from tests.snapshots import MOVES, drop, snapshot


def query(folder, statement):
    with closing(sqlite3.connect(folder / "yardplan.db")) as connection, connection:
        return connection.execute(statement).fetchall()


def read_csv(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_plan_makes_its_database_and_the_summary_agrees_with_the_files(yardplan, tmp_path):
    night = write_night(tmp_path / "night", [4, 2], rows=6, tiers=6)
    summary = yardplan.json("plan", night, "--iterations", 2_000, "--out", "plans")

    status = yardplan.json("status", summary["run"])
    for planned, later in zip(summary["blocks"], status["blocks"], strict=True):
        assert planned.items() <= later.items() and later["current_run"] == summary["run"]
    leaving = 0
    for block in summary["blocks"]:
        moves = read_csv(tmp_path / "plans" / f"{block['block']}.csv")
        relocations = [move for move in moves if move["action"] == "relocate"]
        between = sum(move["from_bay"] != move["to_bay"] for move in relocations)
        assert (block["status"], block["error"]) == ("done", None)
        assert block["moves"] == len(moves) >= block["moves_lower_bound"]
        assert block["containers"] == block["retrievals"] == len(moves) - len(relocations)
        assert block["relocations"] == len(relocations)
        assert block["relocations_between_bays"] == between
        assert block["crane_seconds"] == float(moves[-1]["end_seconds"])
        assert block["crane_seconds"] <= block["baseline_crane_seconds"]
        leaving += between
    assert leaving > 1
    assert f", {leaving} leave their bay" in yardplan("status", summary["run"]).stdout


def test_export_writes_the_same_moves_in_every_format(yardplan, tmp_path):
    yardplan("plan", drop(tmp_path / "yard.csv", snapshot("A")))
    for plan_format in ("csv", "xlsx", "json"):
        yardplan("export", 1, "--out", "plans", "--format", plan_format)

    moves = json.loads((tmp_path / "plans" / "A.json").read_text())["moves"]
    headings, *lines = load_workbook(tmp_path / "plans" / "A.xlsx").worksheets[0].values
    assert len(moves) == MOVES
    assert [dict(zip(headings, line, strict=True)) for line in lines] == moves
    assert read_csv(tmp_path / "plans" / "A.csv") == [
        {key: "" if value is None else str(value) for key, value in move.items()} for move in moves
    ]


def test_export_withholds_a_plan_that_fails_its_replay(yardplan, tmp_path):
    yardplan("plan", drop(tmp_path / "yard.csv", snapshot("A", "B")))
    query(tmp_path, "DELETE FROM moves WHERE block_id = 1 AND seq = 1")

    done = yardplan("export", 1, "--out", "plans", status=1)
    assert "the stored plan of block A is not legal" in done.stderr
    assert [path.name for path in (tmp_path / "plans").iterdir()] == ["B.csv"]


def test_bad_file_fails_alone_and_no_good_one_means_nothing_started(yardplan, tmp_path):
    drop(tmp_path / "night" / "good.csv", snapshot("A"))
    bad = drop(tmp_path / "night" / "bad.csv", snapshot("B").replace("1,1,2,3", "1,1,two,3"))

    blocks = yardplan.json("plan", "night", status=1)["blocks"]
    assert [block["status"] for block in blocks] == ["done", "failed"]
    assert "bad.csv" in yardplan("plan", bad, status=2).stderr


def test_names_do_nothing_in_the_terminal(yardplan, tmp_path):
    label = "\x1b[2J[red]:smile:东"
    shown = yardplan("plan", drop(tmp_path / "a.csv", snapshot("[bold]A")), "--label", label).stdout
    shown += yardplan("status", env={"PYTHONIOENCODING": "ascii"}).stdout

    assert "\x1b" not in shown
    assert shown.count(r"\x1b[2J[red]:smile:") == 2
    assert "[bold]A" in shown
    assert r"\u4e1c" in shown


@pytest.mark.parametrize(
    ("out", "cause"), [(".", "is never overwritten"), ("A.csv/plans", "cannot be written")]
)
def test_bad_folder_for_plans_is_refused_before_any_search(yardplan, tmp_path, out, cause):
    path = drop(tmp_path / "A.csv", snapshot("A"))

    assert cause in yardplan("plan", path, "--out", out, status=2).stderr
    assert path.read_text() == snapshot("A")
    assert query(tmp_path, "SELECT count(*) FROM runs") == [(0,)]


def test_small_bays_leave_their_time_to_the_block(yardplan, tmp_path):
    # Two hard bays, and eight with one container each.
    _, stacks = lee_text(random_block("A", 2, 10, 9, 140, seed=1)).split("\n", 1)
    stacks += "".join(f"{bay} 1 1 {138 + bay} {138 + bay}\n" for bay in range(3, 11))
    path = drop(tmp_path / "A.txt", f"A 10 10 9 148 148\n{stacks}")
    yardplan("plan", path, "--iterations", 500)

    spent = dict(query(tmp_path, "SELECT bay, iterations FROM tasks"))
    assert max(spent[bay] for bay in range(3, 11)) < min(spent[1], spent[2])
    assert sum(spent.values()) == 10 * 500


def test_ctrl_c_keeps_the_blocks_done(yardplan, tmp_path):
    night = write_night(tmp_path / "night", [3])
    drop(night / "small.csv", snapshot("small"))
    planning = yardplan.start(
        "plan", night, "--time-limit", 3_600, "--concurrency", 4, "--out", "x"
    )
    wait_until((tmp_path / "x" / "small.csv").exists, "the small block's plan")

    assert planning.stop(signal.SIGINT) == 130
    assert "`yardplan retry 1` plans the rest" in planning.output
    assert "Traceback" not in planning.output
    blocks = yardplan.json("status", 1, status=1)["blocks"]
    assert {block["block"]: block["error"] for block in blocks} == {
        "B1": "interrupted before it was planned",
        "small": None,
    }


def test_retry_finishes_a_run_whose_process_was_killed(yardplan, tmp_path):
    yardplan.env["YARDPLAN_LEASE_SECONDS"] = "1"
    yardplan("db", "upgrade")
    planning = yardplan.start("plan", write_night(tmp_path / "night", [2]), "--time-limit", 0.8)
    wait_until(lambda: query(tmp_path, "SELECT * FROM bay_results"), "a bay", interval=0.02)
    planning.kill()
    wait_until(lambda: "has died" in yardplan("status", 1).stderr, "word of the death")

    assert yardplan.json("retry", 1)["status"] == "done"


def test_compiling_is_announced_and_can_be_interrupted(yardplan, tmp_path):
    path = drop(tmp_path / "yard.csv", snapshot("A"))
    yardplan.forks = None
    assert "Compiling" not in yardplan("plan", path).stderr
    planning = yardplan.start("plan", path, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    planning.wait_for_output("Compiling the search")

    assert planning.stop(signal.SIGINT) == 130
    assert "Traceback" not in planning.output
    assert query(tmp_path, "SELECT count(*) FROM runs") == [(1,)]


def test_terminal_gets_a_progress_bar_and_standard_output_only_json(tmp_path):
    night = write_night(tmp_path / "night", [2])
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [EXECUTABLE, "plan", night, "--time-limit", "0.4", "--json"],
        cwd=tmp_path,
        env={**os.environ, "TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as planning:
        os.close(terminal)
        shown = b""
        # Linux ends a terminal's output with an error.
        with suppress(OSError):
            while more := os.read(screen, 4_096):
                shown += more
        os.close(screen)
        assert json.load(planning.stdout)["status"] == "done"

    assert "━" in shown.decode()


def test_a_bad_file_of_one_block_takes_no_other_blocks_plan_away(yardplan, tmp_path):
    for name in "AB":
        drop(tmp_path / "night" / f"{name}.csv", snapshot(name))
    yardplan("plan", "night", "--iterations", 1, "--snapshot-date", "2026-03-02", "--out", "plans")
    bad = drop(tmp_path / "night" / "B.csv", snapshot("B").replace("1,1,2,3", "1,1,two,3"))
    yardplan("plan", bad, "--out", "plans", status=2)

    assert [path.name for path in (tmp_path / "plans").glob("*.csv")] == ["A.csv"]
