"""`yardplan backtest` on this machine, and what the other commands make of its runs."""

import csv
import re
import signal
import sqlite3
from contextlib import closing
from statistics import stdev

import pytest

from pipeline.report.backtest.words import verdict
from testbed.waiting import wait_until
from tests.backtesting.weeks import write_terminal, write_week

# No order, a name that a spreadsheet would run, and a block that cannot be read.
YARD = "block,bay,row,tier,container\nA,1,1,1,a\nA,1,1,2,=b\nA,1,3,1,c\nB,1,2,1,d\nC,1,1,9,e\n"
LOG = """container,block,in,out
a,A,,2027-03-15 08:00
d,B,,2027-03-15 08:05
new,B,2027-03-15 09:00,
ghost,A,,2027-03-15 10:00
"""


def rows(yardplan, query):
    with closing(sqlite3.connect(yardplan.folder / "yardplan.db")) as database, database:
        return database.execute(query).fetchall()


def read(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_several_blocks_from_the_terminal_to_the_files_and_sql(yardplan, pytestconfig):
    folder = yardplan.folder
    (folder / "yard.csv").write_text(YARD)
    (folder / "log.csv").write_text(LOG)
    (folder / "yardplan.toml").write_text("rows = 4\nmax_tiers = 3\nblocks.B.errands = false\n")
    done = yardplan("backtest", "yard.csv", "--traffic", "log.csv", "--out", "out", status=1)

    assert "yardplan is no better than first come" in " ".join(done.stdout.split())
    assert "C failed" in done.stderr
    summary = yardplan.json("status", 1, status=1)
    assert [(t["block"], t["policy"], t["trucks"]) for t in summary["trials"]] == [
        (block, policy, trucks)
        for block, trucks in (("A", 1), ("B", 2))
        for policy in ("first-come", "nearest", "yardplan")
    ]
    assert "in block B with 1 crane, no spare work and no errands" in " ".join(done.stdout.split())
    assert [trial["errands"] for trial in summary["trials"]] == [
        None,
        None,
        True,
        None,
        None,
        False,
    ]
    query = "SELECT patience_minutes, errands FROM backtest_trials WHERE policy = 'yardplan'"
    assert rows(yardplan, f"{query} ORDER BY block") == [(20, 1), (20, 0)]
    assert [total["trucks"] for total in summary["totals"]] == [3, 3, 3]
    assert (summary["trucks"], sum(summary["left_out"].values())) == (4, 1)

    stem = folder / "out" / "A-first-come-cranes-1-spare-0"
    steps, [truck] = (read(stem.with_name(f"{stem.name}-{x}.csv")) for x in ("steps", "trucks"))
    assert [(step["action"], step["container"]) for step in steps] == [
        ("relocate", "'=b"),
        ("retrieve", "a"),
    ]
    assert float(truck["wait_seconds"]) == pytest.approx(float(steps[-1]["end_seconds"]) - 8 * 3600)
    assert [truck["container"] for truck in read(folder / "out" / "left-out.csv")] == ["ghost"]

    for view in ("run_summary", "plan_quality", "block_tasks"):
        assert rows(yardplan, f"SELECT * FROM {view}") == []
    manual = (pytestconfig.rootpath / "docs" / "backtest.md").read_text()
    assert all(rows(yardplan, query) for query in re.findall(r"```sql\n(.*?)```", manual, re.S))
    assert yardplan("report").stdout.startswith("Backtest, run 1")
    assert "is a backtest" in yardplan("replan", 1, "A", "--done", 0, status=2).stderr
    assert "6 of 7 trials played" in yardplan("status").stdout

    rows(yardplan, "UPDATE trial_jobs SET jobs = replace(jobs, '=b', 'c')")
    assert "are illegal" in yardplan("export", 1, "--out", "again", status=2).stderr
    yardplan("prune", "--older-than", 0, "--yes")
    for table in ("backtests", "traffic", "trials", "trial_jobs", "visits"):
        assert rows(yardplan, f"SELECT * FROM {table}") == []


def test_an_interrupted_backtest_is_finished_by_retry(yardplan):
    week = write_week(yardplan.folder / "week", days=1)
    running = yardplan.start("backtest", *week, "--against", "nearest", "--concurrency", 1)

    def second_is_running():
        try:
            return rows(yardplan, "SELECT 1 FROM tasks WHERE id = 2 AND status = 'running'")
        except sqlite3.OperationalError:
            return False

    wait_until(second_is_running, "the second trial", interval=0.01)
    running.send_signal(signal.SIGTERM)
    assert running.wait() == 130

    first, second = yardplan.json("retry", 1)["trials"]
    assert first["trucks"] == second["trucks"] > 0
    assert rows(yardplan, "SELECT attempts FROM backtest_trials ORDER BY policy") == [(1,), (2,)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--cranes", "1,two"], "such as 1,2"),
        (["--cranes", "7"], "fewer bays than the 7 cranes"),
        (["--housekeeping", "0,-5"], "housekeeping must be at least 0"),
        (["--timezone", "Mars/Base"], "is not a time zone"),
        (["--cranes", "3"], "with run_off_bays = 16"),
        (["--against", "best"], "first-come"),
        (["--repeats", "2"], "needs a [terminal]"),
        (["--appointments", "120"], "over the limit of 100"),
        (["--html", "week/yard.csv"], "is never overwritten"),
        (["--out", "week"], "left-out.csv is not yardplan's own"),
    ],
)
def test_bad_options_store_nothing(yardplan, options, cause):
    week = write_week(yardplan.folder / "week", days=1)
    (yardplan.folder / "week" / "left-out.csv").write_text("My notes")

    assert cause in yardplan("backtest", *week, *options, status=2).stderr
    assert not (yardplan.folder / "yardplan.db").exists()


def test_a_terminal_from_the_command_to_the_files_and_sql(yardplan):
    terminal = write_terminal(yardplan.folder / "terminal")
    summary = yardplan.json("backtest", *terminal, "--repeats", 2, "--out", "out")
    *rules, ours = summary["trials"]
    best = min(rules, key=lambda rule: rule["weighted_wait_seconds"])

    assert [(t["policy"], t["cranes"], t["repeats"]) for t in rules] == [
        ("first-come", 2, 2),
        ("nearest", 2, 2),
    ]
    assert ours["vehicles"] == summary["trucks"] + summary["ship_moves"] > summary["trucks"]
    waits = ours["trucks"] * ours["truck_wait_seconds"]
    waits += 3 * ours["ship_moves"] * ours["ship_wait_seconds"]
    weight = ours["trucks"] + 3 * ours["ship_moves"]
    assert ours["weighted_wait_seconds"] == pytest.approx(waits / weight, abs=0.2)
    query = "SELECT against, wait_saving_percent FROM backtest_trials WHERE policy = 'yardplan'"
    against, savings = zip(*rows(yardplan, query), strict=True)
    assert set(against) == {ours["against"]} == {best["policy"]}
    assert min(savings) < ours["wait_saving_percent"] < max(savings)
    assert ours["wait_saving_spread_percent"] == pytest.approx(stdev(savings), abs=0.01)
    for view, kind in (("backtest_trucks", "trucks"), ("backtest_ship_moves", "ship_moves")):
        assert rows(yardplan, f"SELECT count(sent_to) FROM {view}") == [(6 * summary[kind],)]

    stem = "terminal-nearest-cranes-2-spare-0-repeat-2"
    steps = read(yardplan.folder / "out" / f"{stem}-steps.csv")
    assert {step["crane"] for step in steps} == {"RTG1", "RTG2"}
    query = "SELECT transfers FROM backtest_trials WHERE policy = 'nearest' AND repeat = 2"
    assert (
        [(sum(step["action"] == "transfer" for step in steps),)] == rows(yardplan, query) != [(0,)]
    )
    assert len(read(yardplan.folder / "out" / f"{stem}-ships.csv")) == summary["ship_moves"]
    assert "and ships' tractors" in " ".join(yardplan("report").stdout.split())


@pytest.mark.parametrize(
    ("spread", "finding"),
    [
        (4, "cuts {wait} from 6.0 to 4.0 min (33±4% less than {rule})"),
        (40, "is no better than {rule}: {wait} is 4.0 min against 6.0"),
    ],
)
def test_the_sentence_hides_nothing_behind_a_better_mean(spread, finding):
    best = {"policy": "nearest", "setting": 2, "yardstick": 2, "blocks": 1, "cranes": 1}
    best |= {"weighted_wait_seconds": 360, "longest_wait_seconds": 1_200, "vehicles_not_served": 0}
    best |= {"crane_seconds": 180_000, "truck_wait_seconds": 360, "ship_moves": 0}
    best |= {"ship_wait_seconds": None}
    worse = best | {"policy": "first-come", "setting": 1, "weighted_wait_seconds": 500}
    ours = best | {"policy": "yardplan", "setting": 3, "against": "nearest", "appointments": None}
    ours |= {"housekeeping": 120, "errands": True, "weighted_wait_seconds": 240}
    ours |= {"wait_saving_percent": 33.3, "wait_saving_spread_percent": spread}
    ours |= {"extra_crane_seconds": 9_000, "longest_wait_seconds": 2_400, "vehicles_not_served": 2}

    finding = finding.format(wait="the trucks' mean wait", rule="nearest, the best plain rule")
    assert verdict({"totals": [worse, best, ours]}) == (
        f"With 1 crane and up to 120 min of spare work a day, yardplan {finding}, for 2.5 more "
        "crane hours (5%); the longest wait grows from 20.0 to 40.0 min; it serves 2 trucks fewer."
    )
