"""The intake on a real database and Redis, with the cron time in the test's hands."""

import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from sqlalchemy import delete, insert, select, update

from pipeline.store.nights.entering import open_night, withdraw
from pipeline.store.nights.expected import offer_deadline
from pipeline.store.nights.in_force import plans_in_force
from pipeline.store.nights.summaries import tonight
from pipeline.store.reporting import run_warnings
from pipeline.store.tables.nights import NightRow
from pipeline.store.tables.runs import BlockRow, RunRow
from pipeline.store.tables.scheduler import TakenFileRow, TakenSnapshotRow
from pipeline.system.ready_by import read_ready_by
from testbed.waiting import wait_until
from tests.nightly.night import blocks, take, waiting
from tests.snapshots import DAY, drop, snapshot, unit_list, work_list


def test_new_snapshots_are_queued_as_one_run_at_the_cron_time(engine, inbox, start_intake):
    intake = start_intake(engine)
    drop(inbox / "north.csv", snapshot("1A", "1B"))
    drop(inbox / "south.csv", unit_list("2A"))
    drop(inbox / "south_worklist.csv", work_list("2A"))
    intake.poll()
    assert blocks(engine) == []
    take(intake)
    assert blocks(engine) == [(1, "1A", "queued"), (1, "1B", "queued"), (1, "2A", "queued")]
    assert intake.broker.waiting() == 6
    assert waiting(engine) == {}


def test_content_is_queued_once_whatever_its_name(each_engine, inbox, start_intake):
    drop(inbox / "night.csv", snapshot("1A"))
    drop(inbox / "night copy.csv", snapshot("1A"))
    take(start_intake(each_engine))
    drop(inbox / "again.csv", snapshot("1A"))
    drop(inbox / "yardplan.toml", "")
    take(start_intake(each_engine))
    assert blocks(each_engine) == [(1, "1A", "queued")]
    drop(inbox / "night.csv", snapshot("1A", "1B"))
    take(start_intake(each_engine))
    assert blocks(each_engine)[1:] == [(2, "1B", "queued")]


def test_schedulers_that_race_queue_each_snapshot_once(each_engine, inbox, start_intake):
    for name in "ABCDEF":
        drop(inbox / f"{name}.csv", snapshot(name))
    intakes = [start_intake(each_engine) for _ in range(3)]
    together = threading.Barrier(len(intakes))

    def race(intake):
        together.wait()
        take(intake)
        intake.poll()

    with ThreadPoolExecutor(len(intakes)) as threads:
        list(threads.map(race, intakes))
    assert [name for _, name, _ in blocks(each_engine)] == list("ABCDEF")


def test_a_file_that_is_being_written_waits_until_it_lies_still(engine, inbox, start_intake):
    intake = start_intake(engine, settle_seconds=0.2)
    # With an old date, as a copy from a machine whose clock is behind would have.
    drop(inbox / "night.csv", snapshot("1A"))
    take(intake)
    assert waiting(engine) == {"night.csv": "it is still being written"}
    drop(inbox / "night.csv", snapshot("1A", "1B"))
    intake.poll()
    assert blocks(engine) == []
    wait_until(lambda: intake.poll() or blocks(engine), "the file to settle")
    assert blocks(engine) == [(1, "1A", "queued"), (1, "1B", "queued")]
    assert waiting(engine) == {}


@pytest.mark.parametrize("draft", ["night.csv.part", "night.csv.filepart", ".night.csv.Xy12Zq"])
def test_a_copy_under_a_temporary_name_is_taken_once_renamed(engine, inbox, start_intake, draft):
    path = drop(inbox / draft, snapshot("1A"))
    take(intake := start_intake(engine))
    assert (blocks(engine), list(waiting(engine))) == ([], [draft])
    path.rename(inbox / "night.csv")
    intake.poll()
    assert (blocks(engine), waiting(engine)) == ([(1, "1A", "queued")], {})


def test_either_of_a_pair_waits_for_the_other_over_a_restart(each_engine, inbox, start_intake):
    drop(inbox / "north.csv", unit_list("1A"), age=2 * DAY)
    drop(inbox / "south_worklist.csv", work_list("2A"))
    take(start_intake(each_engine))
    assert waiting(each_engine) == {
        "north.csv": "its work list, north_worklist.*, has not come",
        "south_worklist.csv": "its snapshot has not come",
    }
    drop(inbox / "north_worklist.csv", work_list("1A"))
    drop(inbox / "south.csv", unit_list("2A"))
    drop(inbox / "tomorrow.csv", snapshot("3A"))
    start_intake(each_engine).poll()
    assert blocks(each_engine) == [(1, "1A", "queued"), (1, "2A", "queued")]
    assert list(waiting(each_engine)) == ["tomorrow.csv"]


def test_what_one_scheduler_left_waiting_is_taken_by_another(engine, inbox, start_intake):
    running = start_intake(engine)
    drop(inbox / "night.csv", unit_list("1A"))
    take(start_intake(engine))
    drop(inbox / "night_worklist.csv", work_list("1A"))
    running.poll()
    assert (blocks(engine), waiting(engine)) == ([(1, "1A", "queued")], {})


def test_tonights_snapshot_is_not_paired_with_yesterdays_work_list(engine, inbox, start_intake):
    drop(inbox / "night.csv", unit_list("1A"), age=DAY)
    drop(inbox / "night_worklist.csv", work_list("1A"), age=DAY)
    take(intake := start_intake(engine))
    drop(inbox / "night.csv", unit_list("1B"))
    take(intake)
    assert "night_worklist.csv is an earlier night's" in waiting(engine)["night.csv"]
    drop(inbox / "night_worklist.csv", work_list("1B"))
    intake.poll()
    assert blocks(engine) == [(1, "1A", "queued"), (2, "1B", "queued")]


def test_a_bad_file_fails_alone_and_once_and_is_taken_when_mended(engine, inbox, start_intake):
    drop(inbox / "good.csv", snapshot("1A"))
    drop(inbox / "bad.csv", snapshot("2A").replace("2AB,1,1,2", "2AB,1,1,two"))
    drop(inbox / "empty.csv", "")
    os.mkfifo(inbox / "pipe.csv")
    take(intake := start_intake(engine))
    take(intake)
    assert blocks(engine) == [(1, "1A", "queued"), (1, "2A", "failed"), (1, "empty", "failed")]
    with engine.connect() as connection:
        cause = connection.scalar(select(BlockRow.error).where(BlockRow.name == "2A"))
    assert "bad.csv, line 3" in cause
    assert cause in waiting(engine)["bad.csv"]
    drop(inbox / "bad.csv", snapshot("2A"))
    (inbox / "empty.csv").unlink()
    intake.poll()
    assert (blocks(engine)[3:], waiting(engine)) == ([(2, "2A", "queued")], {})


def test_the_night_waits_for_a_bad_config_and_then_obeys_it(engine, inbox, start_intake):
    drop(inbox / "night.csv", snapshot("1A"))
    drop(inbox / "yardplan.toml", "handling_second = 45\n")
    take(intake := start_intake(engine))
    assert "handling_second" in waiting(engine)["night.csv"]
    drop(inbox / "yardplan.toml", "handling_seconds = 45\n")
    intake.poll()
    with engine.connect() as connection:
        assert connection.scalars(select(BlockRow.handling_seconds_per_move)).all() == [45]


def test_each_missed_night_is_a_run_and_an_undated_file_is_of_the_intake(
    engine, inbox, start_intake
):
    for name in ("2020-03-03", "2020-03-02", "undated"):
        drop(inbox / f"{name}.csv", snapshot("1A"), age=3 * DAY)
    take(intake := start_intake(engine, zone="Pacific/Kiritimati", cron="* * * * *"))
    with engine.connect() as connection:
        nights = connection.scalars(select(RunRow.snapshot_date).order_by(RunRow.id)).all()
    assert nights[:2] == [date(2020, 3, 2), date(2020, 3, 3)]
    assert nights[2:] == [datetime.now(intake.timetable.zone).date()]


def test_of_two_versions_that_are_taken_together_the_later_is_planned(engine, inbox, start_intake):
    drop(inbox / "early.csv", snapshot("1A"), age=61)
    drop(inbox / "late.csv", snapshot("1A", "1B"), age=60)
    take(start_intake(engine))
    with engine.connect() as connection:
        assert connection.scalars(select(BlockRow.source)).all() == ["late.csv"] * 2


def test_an_earlier_nights_content_is_not_tonights(engine, inbox, start_intake):
    drop(inbox / "yard 2020-03-02.csv", snapshot("1A"))
    take(intake := start_intake(engine))
    drop(inbox / "yard.csv", snapshot("1A"))
    take(intake)
    with engine.connect() as connection:
        assert (len(blocks(engine)), tonight(connection).names("missing")) == (1, ["1A"])


def test_old_files_that_are_copied_in_again_are_left_alone(engine, inbox, start_intake):
    versions = {"a 2020-03-02.csv": "1A", "b 2020-03-02.csv": "1A 1B", "c 2020-03-03.csv": "1C"}
    for age, config in ((9, ""), (5, "seed = 3")):
        drop(inbox / "yardplan.toml", config)
        for name, names in versions.items():
            drop(inbox / name, snapshot(*names.split()), age=age)
        take(start_intake(engine))
    assert [run for run, _, _ in blocks(engine)] == [1, 1, 2]


def test_a_block_keeps_its_plan_though_anothers_times_change(engine, inbox, start_intake):
    heading = "block,container,bay,row,tier,departure"
    rows = [
        "1A,a,1,1,1,2020-03-02 09:00",
        "1A,b,1,2,1,2020-03-02 11:00",
        "1B,c,1,1,1,2020-03-02 {}",
    ]
    for due in ("13:00", "07:00"):
        drop(
            inbox / "yard.csv",
            "\n".join([heading, *rows, "1B,d,1,2,1,2020-03-02 12:00"]).format(due),
        )
        take(start_intake(engine, ready_by=timedelta(hours=1)))
    assert blocks(engine) == [(1, "1A", "queued"), (1, "1B", "queued"), (2, "1B", "queued")]


def test_a_mended_part_is_joined_to_the_other_and_not_to_its_old_self(engine, inbox, start_intake):
    heading, *units = snapshot("1A").splitlines()
    mended = [units[2][:-1] + "5", units[3]]
    for name, part in (("imports", units[:2]), ("exports", units[2:]), ("mended", mended)):
        drop(inbox / f"{name}.csv", "\n".join([heading, *part]))
        take(start_intake(engine))
    with engine.connect() as connection:
        assert connection.scalars(select(BlockRow.containers)).all() == [2, 4, 4]


@pytest.mark.parametrize(
    "fault", [("1AD,2,2,2", "1AD,2,2,two"), ("bay", "b")], ids=["cell", "heading"]
)
def test_a_faulty_part_binds_the_other_until_it_is_mended(engine, inbox, start_intake, fault):
    heading, *units = (
        snapshot("1A").replace("1AA", "ABCU0000011").replace("1AC", "ABCU0000027").splitlines()
    )
    exports = "\n".join([heading, *units[2:]])
    files = exports.replace(*fault), "\n".join([heading, *units[:2]]), exports
    for name, content in zip(("exports", "imports", "mended"), files, strict=True):
        assert "queued" not in [status for _, _, status in blocks(engine)]
        drop(inbox / f"{name}.csv", content)
        take(start_intake(engine))
    with engine.connect() as connection:
        assert connection.scalars(select(BlockRow.containers)).all()[-1] == 4


@pytest.mark.parametrize("same_intake", [False, True])
def test_a_file_that_is_mended_under_another_name_leaves_no_failure(
    engine, inbox, start_intake, same_intake
):
    drop(inbox / "north.csv", snapshot("1A").replace("bay", "b"), age=DAY / 8)
    drop(inbox / "south.csv", snapshot("2A").replace("bay", "b"), age=DAY / 8)
    if not same_intake:
        take(start_intake(engine))
    drop(inbox / "mended.csv", snapshot("1A"))
    for _ in range(2):
        take(start_intake(engine))
        with engine.connect() as connection:
            night = tonight(connection)
        assert (night.names("queued"), night.names("failed")) == (["1A"], ["south"])


def test_a_part_that_was_sent_twice_is_still_joined(engine, inbox, start_intake):
    heading, *units = snapshot("1A").splitlines()
    for name, part in (("imports", units[:2]), ("imports", units[:2]), ("exports", units[2:])):
        drop(inbox / f"{name}.csv", "\n".join([heading, *part]))
        take(start_intake(engine))
    with engine.connect() as connection:
        assert connection.scalars(select(BlockRow.containers)).all() == [2, 4]


def test_a_correction_of_the_same_size_and_time_is_noticed(engine, inbox, start_intake):
    for content in (snapshot("1A"), snapshot("1A").replace("1,2,3", "1,2,5")):
        os.utime(drop(inbox / "yard.csv", content), (0, 0))
        take(start_intake(engine))
    assert blocks(engine) == [(1, "1A", "queued"), (2, "1A", "queued")]


def test_a_part_that_overwrites_the_other_is_not_planned_alone(engine, inbox, start_intake):
    heading, *units = snapshot("1A").splitlines()
    for part in (units[:2], units[2:]):
        drop(inbox / "yard.csv", "\n".join([heading, *part]))
        take(start_intake(engine))
    assert blocks(engine) == [(1, "1A", "queued"), (2, "1A", "failed")]
    assert "send both, under two names" in waiting(engine)["yard.csv"]


def test_a_file_with_an_undecided_column_of_marks_is_held(engine, inbox, start_intake):
    heading, *units = snapshot("1A").splitlines()
    marked = [f"{unit},{mark}" for unit, mark in zip(units, "YNNN", strict=True)]
    drop(inbox / "yard.csv", "\n".join([f"{heading},zq_flag", *marked]))
    take(start_intake(engine))
    assert blocks(engine) == []
    assert "zq_flag" in waiting(engine)["yard.csv"]


def test_a_night_expects_the_configs_blocks_once_it_is_due(each_engine, inbox, start_intake):
    drop(inbox / "yardplan.toml", 'expected_blocks = ["1a", "1B"]\nready_by = "+1h"')
    drop(inbox / "yard.csv", snapshot("1A"))
    take(intake := start_intake(each_engine, late_hours=1))
    with each_engine.begin() as connection:
        night = tonight(connection)
        assert (night.names("missing"), night.ready_at) == ([], None)
        connection.execute(update(NightRow).values(due_at=datetime.now(UTC) - timedelta(hours=1)))
        assert tonight(connection).troubles() == [
            "blocks missing: 1B",
            "late, with blocks still unplanned: 1A",
        ]
    drop(inbox / "late.csv", snapshot("1B"))
    intake.poll()
    with each_engine.connect() as connection:
        assert tonight(connection).names("queued") == ["1A", "1B"]
        # It does not get tomorrow's deadline.
        assert connection.scalars(select(RunRow.due_at).order_by(RunRow.id)).all() == [
            night.due_at,
            None,
        ]


def test_a_late_file_shares_its_nights_deadline(engine, inbox, start_intake):
    due = (datetime.now(UTC) + timedelta(hours=2)).replace(microsecond=0)
    intake = start_intake(engine, cron="* * * * *", late_hours=1, ready_by=due.time())
    drop(inbox / "yard 2020-03-02.csv", snapshot("1A"))
    take(intake)
    drop(inbox / "late 2020-03-02.csv", snapshot("1B"))
    intake.poll()
    with engine.connect() as connection:
        assert connection.scalars(select(RunRow.due_at)).all() == [due, due]


def test_a_block_that_comes_in_two_files_is_planned_as_one(engine, inbox, start_intake):
    heading, low, high, *others = snapshot("1A").splitlines()
    drop(inbox / "exports.csv", "\n".join([heading, high]), age=62)
    drop(inbox / "other.csv", snapshot("2A"), age=61)
    drop(inbox / "imports.csv", "\n".join([heading, low, *others]), age=60)
    take(intake := start_intake(engine))
    take(intake)

    assert (blocks(engine), waiting(engine)) == ([(1, "1A", "queued"), (1, "2A", "queued")], {})
    with engine.connect() as connection:
        assert connection.scalars(select(BlockRow.containers)).all() == [4, 4]


def test_a_file_name_that_is_not_text_is_queued_once(each_engine, inbox, start_intake):
    drop(inbox / os.fsdecode(b"caf\xe9.csv"), snapshot("1A"))
    take(intake := start_intake(each_engine))
    take(intake)
    assert blocks(each_engine) == [(1, "1A", "queued")]


def test_the_config_is_held_against_the_whole_inbox(engine, inbox, start_intake):
    def warnings(run_id):
        with engine.connect() as connection:
            return run_warnings(connection, run_id)

    intake = start_intake(engine)
    drop(inbox / "yardplan.toml", "[blocks.1A]\nrows = 3\n[blocks.3A]\nrows = 3")
    drop(inbox / "north.csv", snapshot("1A"))
    drop(inbox / "south.csv", snapshot("2A"))
    drop(inbox / "west.csv", unit_list("3A"))
    take(intake)
    drop(inbox / "west_worklist.csv", work_list("3A"))
    take(intake)
    drop(inbox / "east.csv", snapshot("4A"))
    take(intake)
    assert [warnings(run_id) for run_id in (1, 2, 3)] == [[], [], []]

    drop(inbox / "yardplan.toml", "[blocks.1A]\nrows = 3\n[blocks.Z9]\nrows = 3")
    drop(inbox / "quay.csv", snapshot("5A"))
    drop(inbox / "rail.csv", snapshot("6A"))
    take(intake)
    assert warnings(4) == ["yardplan.toml: it describes blocks that are in no snapshot: 'Z9'"]


def test_status_says_when_the_inbox_was_taken(engine, inbox, start_intake, yardplan):
    (intake := start_intake(engine)).poll()
    assert f"{inbox} has not been taken yet." in yardplan("status").stdout
    take(intake)
    assert f"{inbox} was last taken at" in yardplan("status").stdout
    (listed,) = json.loads(yardplan("status", "--json").stdout)["inboxes"]
    assert listed["inbox"] == str(inbox)
    assert datetime.fromisoformat(listed["taken_at"]) == intake.last_time()


def test_the_configs_night_and_blocks_hold_and_until_counts_from_the_snapshots_date(
    engine, inbox, start_intake
):
    rows = ["block,container,bay,row,tier,departure", "1A,late,1,1,1,2020-03-03 09:00"]
    rows += ["1A,soon,1,2,1,2020-03-03 05:00", "1B,other,1,1,1,2020-03-03 05:00"]
    drop(inbox / "yardplan.toml", 'housekeeping = 90\nuntil = "tomorrow 06:00"\nblock = ["1A"]')
    drop(inbox / "north 20200302.csv", "\n".join(rows))
    take(intake := start_intake(engine, zone="Asia/Singapore"))
    drop(inbox / "south.csv", "\n".join([rows[0], rows[-1]]))
    take(intake)

    with engine.connect() as connection:
        query = select(BlockRow.name, BlockRow.retrievals, BlockRow.housekeeping_minutes)
        assert connection.execute(query).all() == [("1A", 1, 90)]
        assert connection.scalars(select(RunRow.id)).all() == [1]
    assert waiting(engine) == {}


def test_a_block_that_is_named_for_its_dated_file_is_one_block(engine, inbox, start_intake):
    lines = [line.partition(",")[2] for line in snapshot("A").splitlines()]
    for day in ("2026-03-02", "2026-03-03"):
        drop(inbox / f"yard-{day}.csv", "\n".join(lines))
        take(start_intake(engine))

    with engine.connect() as connection:
        assert list(plans_in_force(connection)) == ["yard-2026-03-03"]
        assert tonight(connection).troubles() == []


def test_the_deadline_of_a_run_by_hand_is_not_the_schedulers(engine, inbox, start_intake):
    now = datetime.now(UTC)
    with engine.begin() as connection:
        open_night(connection, date(2026, 3, 2))
        offer_deadline(connection, date(2026, 3, 2), now - timedelta(hours=1), inbox=None)
    drop(inbox / "yard-2026-03-02.csv", snapshot("A"))
    take(start_intake(engine, ready_by=timedelta(hours=3)))

    with engine.connect() as connection:
        night = tonight(connection)
    assert night.due_at > now and not night.is_late


@pytest.mark.parametrize(
    ("now", "is_once", "due"),
    [
        ("2027-03-02T07:00Z", False, "2027-03-02T05:00Z"),
        ("2027-03-02T11:00Z", False, None),
        ("2027-03-02T21:00Z", False, "2027-03-03T05:00Z"),
        ("2027-03-02T03:00Z", True, "2027-03-02T05:00Z"),
        ("2027-03-02T09:00Z", True, None),
    ],
)
def test_an_intake_out_of_its_time_gets_no_other_nights_deadline(
    engine, start_intake, now, is_once, due
):
    intake = start_intake(engine, cron="0 22 * * *", ready_by=read_ready_by("05:00"))
    intake = replace(intake, settings=None) if is_once else intake
    found = intake._queue(date(2027, 3, 2), datetime.fromisoformat(now)).due_at
    assert found == (due and datetime.fromisoformat(due))


def test_a_file_that_an_earlier_release_refused_is_not_tonights(each_engine, inbox, start_intake):
    drop(inbox / "old.csv", "no snapshot")
    refused = {"fingerprint": "of its options too", "name": "old.csv", "refusal": "it is empty"}
    with each_engine.begin() as connection:
        connection.execute(insert(TakenSnapshotRow).values(taken_at=datetime.now(UTC)), refused)
    drop(inbox / "night.csv", snapshot("1A"))
    for _ in range(2):
        take(start_intake(each_engine))
    assert (blocks(each_engine), waiting(each_engine)) == ([(1, "1A", "queued")], {})

    drop(inbox / "old.csv", snapshot("2A"))
    take(start_intake(each_engine))
    assert blocks(each_engine)[1:] == [(2, "2A", "queued")]


@pytest.mark.parametrize("before_upgrade", [False, True])
def test_the_latest_nights_refusal_is_mended_by_an_option(
    engine, inbox, start_intake, before_upgrade
):
    (inbox / "yard.csv").write_bytes(snapshot("1A").encode("cp500"))
    take(start_intake(engine))
    if before_upgrade:
        with engine.begin() as connection:
            connection.execute(delete(TakenFileRow))
            old = {"fingerprint": "old", "name": "yard.csv", "refusal": "it is no text"}
            connection.execute(insert(TakenSnapshotRow).values(taken_at=datetime.now(UTC)), old)
    take(intake := start_intake(engine))
    assert blocks(engine) == [(1, "yard", "failed")]
    assert "taken again once mended" in waiting(engine)["yard.csv"]
    take(replace(intake, options=replace(intake.options, encoding="cp500")))
    assert (blocks(engine)[1:], waiting(engine)) == ([(2, "1A", "queued")], {})


def test_withdrawing_tonights_plan_east_of_this_machine_brings_no_older_one(
    each_engine, inbox, start_intake, monkeypatch
):
    intake, today = start_intake(each_engine), date.today()
    for night, names in ((today, ["1A"]), (today + timedelta(days=1), ["1A", "1B"])):
        monkeypatch.setattr(intake.timetable, "intake_date", lambda *_, day=night, **__: day)
        drop(inbox / "yard.csv", snapshot(*names))
        take(intake)
    with each_engine.begin() as connection:
        withdraw(connection, 2)
        assert plans_in_force(connection) == {}
        assert tonight(connection).names("missing") == ["1A", "1B"]


def test_a_part_that_was_withdrawn_is_not_joined_to_a_correction(each_engine, inbox, start_intake):
    def containers_after(name, bay, last=3):
        lines = (f"1A,{name}{row},{bay},{row},1,{10 * bay + min(row, last)}" for row in (1, 2, 3))
        drop(inbox / f"{name}.csv", "\n".join(["block,container,bay,row,tier,priority", *lines]))
        take(start_intake(each_engine))
        with each_engine.connect() as connection:
            return plans_in_force(connection)["1A"].containers

    parts = {"imports": 1, "exports": 2, "wrong": 3}
    assert [containers_after(*part) for part in parts.items()] == [3, 6, 9]
    with each_engine.begin() as connection:
        withdraw(connection, 3)
    assert [containers_after("imports", 1, last) for last in (2, 1)] == [6, 6]
    assert containers_after("wrong", 4) == 9
