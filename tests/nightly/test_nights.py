"""What an operator meets in a week, on real workers."""

import csv
import json
from datetime import UTC, date, datetime, timedelta

import pytest
from sqlalchemy import text

from testbed.waiting import wait_until
from tests.snapshots import DAY, drop, snapshot

MONDAY, TUESDAY = "2026-03-02", "2026-03-03"
ONCE = ("scheduler", "--inbox", "inbox", "--outbox", "outbox", "--settle-seconds", 0, "--once")
QUICK = ("--iterations", 1)
# The same yard, but for 1B, whose two top containers leave in the other order.
CORRECTED = snapshot("1A", "1B").replace("1BB,1,1,2,3", "1BB,1,1,2,5")


class Terminal:
    def __init__(self, yardplan, engine):
        self.yardplan, self.engine = yardplan, engine

    def send(self, name, content, *options):
        """Drop a file, take the inbox, and wait for the workers."""
        drop(self.yardplan.folder / "inbox" / name, content, age=0)
        said = self.yardplan(*ONCE, *QUICK, *options).stderr
        self.wait()
        return said

    def wait(self):
        busy = "SELECT 1 FROM blocks WHERE status IN ('queued', 'running')"
        wait_until(lambda: not self.rows(busy), "the plans")

    def rows(self, query):
        with self.engine.connect() as connection:
            return [tuple(row) for row in connection.execute(text(query))]

    def plans(self, night=MONDAY):
        query = f"SELECT block, status, run FROM night_plans WHERE snapshot_date = '{night}'"
        return sorted(self.rows(query))

    def outbox(self):
        """The files that it lists as in force, and as superseded."""
        self.yardplan(*ONCE, *QUICK)
        lists = json.loads((self.yardplan.folder / "outbox/IN-FORCE").read_text())
        return [[line["file"] for line in lists[key]] for key in ("in_force", "superseded")]

    def troubles(self):
        checks = self.yardplan.json("doctor", status=None)["checks"]
        return [check["detail"] for check in checks if check["status"] != "ok"]


@pytest.fixture
def terminal(queue, engine, inbox):
    queue.worker().wait_for_output("ready")
    return Terminal(queue, engine)


def files(*plans):
    return [f"{MONDAY}-run-{run}/{block}.csv" for block, run in plans]


def test_a_main_file_a_late_one_and_a_correction_are_one_night(terminal):
    terminal.send(f"main-{MONDAY}.csv", snapshot("1A", "1B"))
    terminal.send(f"late-{MONDAY}.csv", snapshot("2A"))
    assert terminal.outbox() == [files(("1A", 1), ("1B", 1), ("2A", 2)), []]
    terminal.send(f"main-{MONDAY}.csv", CORRECTED)

    assert terminal.plans() == [("1A", "done", 1), ("1B", "done", 3), ("2A", "done", 2)]
    [(blocks, seconds)] = terminal.rows("SELECT blocks_done, crane_seconds FROM night_summary")
    each = "SELECT sum(crane_seconds) FROM plan_quality WHERE (run, block) <> (1, '1B')"
    assert (blocks, seconds) == (3, pytest.approx(terminal.rows(each)[0][0]))
    assert terminal.outbox() == [files(("1A", 1), ("1B", 3), ("2A", 2)), files(("1B", 1))]
    with (terminal.yardplan.folder / "outbox" / files(("1B", 3))[0]).open() as plan:
        assert {(line["snapshot_date"], line["run"]) for line in csv.DictReader(plan)} == {
            (MONDAY, "3")
        }
    assert "3 of 3 blocks planned" in terminal.yardplan("status").stdout


def test_the_first_version_comes_back_when_it_is_sent_again_or_the_second_is_withdrawn(terminal):
    name = f"yard-{MONDAY}.csv"
    for version in (snapshot("1A", "1B"), CORRECTED, snapshot("1A", "1B")):
        terminal.send(name, version)
    assert terminal.plans() == [("1A", "done", 1), ("1B", "done", 3)]
    first, again = terminal.rows(
        "SELECT input_hash FROM plan_quality WHERE block = '1B' AND run <> 2"
    )
    assert first == again
    terminal.outbox()

    assert "now has the plan of run 2" in terminal.yardplan("withdraw", 3).stderr
    # An exporter that sends its last file once more does not undo that.
    terminal.send(name, snapshot("1A", "1B"))
    in_force, superseded = terminal.outbox()
    assert in_force == files(("1A", 1), ("1B", 2))
    assert files(("1B", 3))[0] in superseded
    terminal.yardplan("withdraw", 1, "1A")
    assert "1A: this plan is not in force" in terminal.yardplan("export", 1, "--out", "old").stderr


def test_a_run_by_hand_is_an_experiment_unless_it_is_put_in_force(terminal):
    yardplan = terminal.yardplan
    terminal.send("yard.csv", snapshot("1A"))
    drop(yardplan.folder / "old.csv", snapshot("1A"), age=3 * DAY)
    said = yardplan("submit", "old.csv", "--method", "paper", *QUICK, "--wait").stderr
    assert "run 2 is an experiment" in said

    assert yardplan.json("replan", "latest", "1A", "--done", 1, *QUICK)["parent_run"] == 1
    assert "run 4 is an experiment" in yardplan("replan", 2, "1A", "--done", 1, *QUICK).stderr
    runs = yardplan.json("status")["runs"]
    assert [run["experiment"] for run in runs] == [False, True, False, True]
    assert terminal.outbox()[0] == [f"{date.today()}-run-3/1A.csv"]
    yardplan("submit", "old.csv", "--in-force", *QUICK, "--wait")
    assert terminal.outbox()[0] == [f"{date.today()}-run-5/1A.csv"]
    assert not list(yardplan.folder.glob("outbox/*-run-[24]*"))


@pytest.mark.parametrize("exports", [[1], [2, 3]], ids=["on top", "beside"])
def test_a_late_part_is_joined_to_the_first_though_that_has_been_removed(terminal, inbox, exports):
    heading, *units = snapshot("1A").splitlines()
    imports = [unit for number, unit in enumerate(units) if number not in exports]
    terminal.send(f"imports-{MONDAY}.csv", "\n".join([heading, *imports]))
    (inbox / f"imports-{MONDAY}.csv").unlink()
    terminal.send(f"exports-{MONDAY}.csv", "\n".join([heading, *(units[n] for n in exports)]))

    assert terminal.rows("SELECT run, status, containers FROM night_plans") == [(2, "done", 4)]
    assert terminal.troubles() == []


def test_half_a_file_fails_the_block_that_is_cut_and_names_those_missing(terminal):
    whole = snapshot("1A", "1B", "1C")
    terminal.send(f"yard-{MONDAY}.csv", whole)
    terminal.send(f"yard-{TUESDAY}.csv", "\n".join(whole.splitlines()[:6]))

    expected = [("1A", "done", 2), ("1B", "failed", 2), ("1C", "missing", None)]
    assert terminal.plans(TUESDAY) == expected
    assert terminal.troubles() == [
        f"{TUESDAY}: blocks missing: 1C",
        f"{TUESDAY}: blocks failed: 1B",
    ]
    metrics = terminal.yardplan("metrics").stdout
    assert 'yardplan_night_block_unplanned{block="1C",status="missing"} 1\n' in metrics
    refusal = terminal.yardplan("replan", "latest", "1B", "--done", 0, status=2).stderr
    assert "may be cut off" in refusal

    terminal.yardplan("submit", f"inbox/yard-{TUESDAY}.csv", "--block", "1B", "--in-force", *QUICK)
    terminal.wait()
    assert terminal.plans(TUESDAY)[1] == ("1B", "done", 3)


def test_a_night_for_which_no_file_comes_is_missing(terminal, inbox):
    yesterday = date.today() - timedelta(days=1)
    terminal.send("yard.csv", snapshot("1A"), "--snapshot-date", yesterday)
    with terminal.engine.begin() as connection:
        connection.execute(text("UPDATE inboxes SET taken_at = '2020-01-01 00:00:00.000000'"))
        connection.execute(text("UPDATE taken_files SET intake_date = snapshot_date"))
    terminal.yardplan("doctor", "--strict")

    cron = "--cron", "* * * * *", "--timezone", "UTC"
    terminal.yardplan.start("scheduler", "--inbox", "inbox", *cron).wait_for_output("intake done")
    said = terminal.yardplan("doctor", "--strict", status=1).stdout
    assert "missing: no snapshot has come" in said
    assert "blocks missing: 1A" in said
    assert "yardplan_night_missing 1\n" in terminal.yardplan("metrics").stdout


def test_a_snapshot_is_dated_by_its_name_or_its_intake_and_never_by_its_own_time(terminal, inbox):
    today = datetime.now(UTC).date()
    heading = "block,container,bay,row,tier,departure"
    drop(inbox / "yardplan.toml", 'until = "today 22:00"')
    drop(inbox / "export.csv", f"{heading}\n2A,due,1,1,1,{today} 09:00\n", age=DAY)
    terminal.send(f"yard-{MONDAY}.csv", f"{heading}\n1A,due,1,1,1,{MONDAY} 09:00\n")

    nights = terminal.rows("SELECT snapshot_date, block, retrievals FROM night_plans ORDER BY run")
    assert [night for night in nights if night[2]] == [(MONDAY, "1A", 1), (str(today), "2A", 1)]


def test_once_plans_by_the_running_schedulers_settings(terminal, inbox):
    later = datetime.now(UTC) + timedelta(hours=11)
    own = "--relocations", "bay", "--seed", 7, "--label", "site", "--cron", f"0 {later.hour} * * *"
    terminal.yardplan.start(*ONCE[:-1], *QUICK, *own, "--ready-by", "+10m")
    wait_until(lambda: terminal.rows("SELECT 1 FROM inboxes"), "its first look")
    drop(inbox / "yard.csv", snapshot("1A"), age=0)
    terminal.yardplan("scheduler", "--inbox", "inbox/../inbox", "--once", "--seed", 8)
    terminal.wait()

    assert terminal.rows("SELECT relocation_scope, seed, label FROM plan_quality") == [
        ("bay", 8, "site")
    ]
    assert terminal.rows("SELECT ready_at < due_at FROM night_summary") == [(1,)]


def test_a_trial_on_a_scratch_inbox_does_not_trouble_doctor(terminal, inbox):
    drop(inbox / "lost_worklist.csv", "container,priority\n")
    terminal.send("yard.csv", snapshot("1A"))
    with terminal.engine.begin() as connection:
        connection.execute(text("UPDATE inboxes SET seen_at = '2020-01-01 00:00:00.000000'"))
        connection.execute(text("UPDATE blocks SET finished_at = '2020-01-01 00:00:00.000000'"))

    terminal.yardplan("doctor", "--strict")
