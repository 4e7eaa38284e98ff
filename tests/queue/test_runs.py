"""Runs on a real broker and real workers, with nothing going wrong beneath them."""

import json
import shutil
import subprocess
import sys

import pytest

from pipeline.queue.broker import MESSAGE_VERSION
from pipeline.store.tables.runs import Base
from testbed.site import BLOCK_STAGE
from testbed.waiting import wait_until
from tests.snapshots import snapshot

REPEATABLE = ("--iterations", 100, "--seed", 7)


def contents(folder):
    """Each plan file's lines, without the last column, which names the run."""
    lines = {path.name: path.read_text().splitlines() for path in folder.iterdir()}
    return {name: [line.rpartition(",")[0] for line in own] for name, own in lines.items()}


def test_submit_worker_status_export(either_site, tmp_path):
    site, yardplan = either_site, either_site.yardplan
    if site.engine.dialect.name == "postgresql":
        # The executable itself, in which each command has only what it imports.
        yardplan.forks = None
    night = site.night([2, 3])
    (night / "broken.csv").write_text(snapshot("X").replace("1,1,2,3", "1,1,two,3"))
    options = "--time-limit", 0.05, "--label", "Tuesday", "--snapshot-date", "2027-03-04"

    queued = yardplan.json("submit", night, *options, status=1)
    assert (queued["label"], queued["snapshot_date"]) == ("Tuesday", "2027-03-04")
    assert [block["status"] for block in queued["blocks"]] == ["queued", "queued", "failed"]
    assert queued["seconds_left"] is None

    shutil.rmtree(night)
    yardplan.worker()
    site.wait_for_end()
    *done, refused = yardplan.json("status", queued["run"], status=1)["blocks"]
    assert "broken.csv" in refused["error"]
    assert [(block["status"], block["bays_done"]) for block in done] == [("done", 2), ("done", 3)]

    yardplan("export", queued["run"], "--out", "plans", "--format", "json", status=1)
    for block in done:
        plan = json.loads((tmp_path / "plans" / f"{block['block']}.json").read_text())
        assert (len(plan["moves"]), plan["crane_seconds"]) == (
            block["moves"],
            block["crane_seconds"],
        )


def test_iterations_and_a_seed_give_one_plan_anywhere(site, tmp_path):
    night, yardplan = site.night([3, 2, 1]), site.yardplan
    yardplan.worker()
    yardplan("plan", night, *REPEATABLE, "--concurrency", 1, "--out", "one thread")
    yardplan("plan", night, *REPEATABLE, "--concurrency", 3, "--out", "three threads")
    yardplan("submit", night, *REPEATABLE, "--out", "one worker")
    site.ready_worker(concurrency=2)
    yardplan("submit", night, *REPEATABLE, "--out", "three workers")
    yardplan("submit", night, "--iterations", 100, "--seed", 8, "--out", "other seed")

    plans = contents(tmp_path / "one thread")
    assert len(plans) == 3
    for folder in ("three threads", "one worker", "three workers"):
        assert contents(tmp_path / folder) == plans, folder
    assert contents(tmp_path / "other seed") != plans
    assert filled_cells(site, run=1) == filled_cells(site, run=3)


def filled_cells(site, run):
    """How many values the run has in each column of each table."""
    blocks = f"SELECT id FROM blocks WHERE run_id = {run}"
    owners = {
        "run_id": str(run),
        "block_id": blocks,
        "task_id": f"SELECT id FROM tasks WHERE block_id IN ({blocks})",
    }
    return {
        str(column): site.count(table.name, f"{key} IN ({ids}) AND {column.name} IS NOT NULL")
        for table in Base.metadata.sorted_tables
        for key, ids in owners.items()
        if key in table.c and table.name != "search_points"
        for column in table.c
    }


def test_night_through_the_queue_passes_the_independent_check(site, shared, tmp_path):
    night = shared / "yards" / "night.csv"
    site.yardplan.worker()
    blocks = site.yardplan.json("submit", night, "--time-limit", 0.02, "--out", "plans")["blocks"]

    assert len(blocks) == 3
    for block in blocks:
        plan = tmp_path / "plans" / f"{block['block']}.csv"
        check = [sys.executable, shared / "check_plan.py", night, plan]
        totals = json.loads(subprocess.check_output(check))
        assert totals == pytest.approx({key: block[key] for key in totals})


def test_longest_blocks_start_first_and_end_before_the_next_begins(site):
    site.submit([1, 4, 2], time_limit=0.01)
    site.yardplan.worker()
    site.wait_for_end()

    tasks = "SELECT name FROM tasks JOIN blocks ON blocks.id = block_id ORDER BY tasks.started_at"
    assert [name for (name,) in site.rows(tasks)] == ["B2"] * 5 + ["B3"] * 3 + ["B1"] * 2


def test_block_with_no_plan_fails_alone(site):
    night = site.night([2])
    (night / "full.txt").write_text("full 1 2 2 4 4\n1 1 2 1 1 2 2\n1 2 2 3 3 4 4\n")
    site.yardplan.worker()

    summary = site.yardplan.json("submit", night, "--time-limit", 0.02, "--wait", status=1)
    planned, full = summary["blocks"]
    assert (planned["status"], full["status"]) == ("done", "failed")
    assert "no plan was found for block full" in full["error"]


def test_status_estimates_then_cancel_frees_the_worker(site):
    run = site.submit([2, 1], method="paper", time_limit=600)
    assert "no worker is listening" in site.yardplan("status", run).stderr
    site.yardplan.worker()
    site.wait_for_task("status = 'running'")

    summary = site.yardplan.json("status", run)
    assert summary["counts"] == {"queued": 1, "running": 1, "done": 0, "failed": 0}
    assert 1_500 < summary["seconds_left"] <= 1_800
    assert "left" in site.yardplan("status").stdout

    assert "Cancelled 2 blocks" in site.yardplan("cancel", run).stdout
    site.submit([1], time_limit=0.01)
    site.wait_for_end()
    assert site.rows("SELECT status, error FROM blocks ORDER BY id") == [
        *[("failed", "cancelled")] * 2,
        ("done", None),
    ]


def test_retry_after_cancel_keeps_the_bays_done(site):
    run = site.submit([2], time_limit=1)
    site.yardplan.worker()
    _, stage = site.freeze_in(BLOCK_STAGE)
    site.yardplan("cancel", run)
    stage.resume()

    assert site.yardplan.json("retry", run, "--wait")["status"] == "done"
    site.assert_planned_once(1)
    assert site.count("tasks", "bay IS NOT NULL AND attempts > losses + 1") == 0


def test_wait_warns_of_no_worker_and_keeps_waiting(site):
    waiting = site.yardplan.start("submit", site.night([1]), "--time-limit", 0.01, "--wait")
    waiting.wait_for_output("warning: no worker is listening")
    site.yardplan.worker()

    assert waiting.wait() == 0
    assert waiting.output.count("no worker is listening") == 1


def test_long_search_is_not_taken_for_dead_nor_a_long_queue_published_again(site):
    # The first bay outlasts two leases, and the other block waits for all of that.
    site.submit([1], method="paper", time_limit=5)
    site.submit([1], method="paper", time_limit=0.01)
    worker = site.yardplan.worker()

    site.assert_planned_once(2)
    assert site.count("tasks", "attempts > 1") == 0
    assert "publishing again" not in worker.output


def test_worker_on_another_database_says_so_and_takes_nothing(site, sqlite_url):
    site.submit([1], time_limit=0.01)
    stranger = site.yardplan.worker(env={"YARDPLAN_DATABASE_URL": sqlite_url})

    stranger.wait_for_output("Redis holds work from another database")
    assert site.broker.waiting() == 1


def test_worker_on_an_older_message_version_says_so(site, monkeypatch):
    monkeypatch.setattr("pipeline.queue.broker.MESSAGE_VERSION", MESSAGE_VERSION + 1)
    site.set_lease(30)
    site.submit([1], time_limit=0.01)

    versions = f"version {MESSAGE_VERSION + 1}, not {MESSAGE_VERSION}"
    site.yardplan.worker().wait_for_output(f"{versions}: upgrade yardplan on this worker")
    assert site.broker.waiting() == 1


def test_worker_stops_when_the_schema_moves_on(site):
    worker = site.ready_worker()
    wait_until(lambda: site.count("workers"), "the worker's first sweep")
    with site.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE yardplan_version SET version_num = '9999'")

    assert worker.wait() == 2
    assert "upgrade yardplan on this machine" in worker.output


def test_a_rerun_on_the_queue_gives_the_seeded_plan_again(site):
    run = site.submit([2], iterations=100)
    site.yardplan.worker()
    again = site.yardplan.json("rerun", run, "--queue", "--wait")
    site.assert_planned_once(2)

    assert again["mode"] == "queue"
    assert site.value("SELECT count(DISTINCT crane_seconds) FROM plans") == 1
    assert site.rows("SELECT run FROM night_plans") == [(run,)]
