import json
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from sqlalchemy import update

from pipeline.files.names import file_names
from pipeline.nightly.by_hand import RunRequest
from pipeline.nightly.outbox import Outbox
from pipeline.operating.health import examine
from pipeline.operating.metrics import as_text, read_metrics
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.running.local import plan_here
from pipeline.store.nights.entering import withdraw
from pipeline.store.nights.summaries import tonight
from pipeline.store.runs import reopen_run, stop_run
from pipeline.store.tables.nights import NightRow
from pipeline.store.tables.runs import LOCAL, BlockRow, MoveRow
from pipeline.yard.errors import YardplanError
from tests.nightly.night import plan_a_block, take
from tests.snapshots import MOVES, drop, snapshot


@pytest.fixture
def outbox(each_engine, inbox, start_intake, tmp_path, kernels):
    """Owed run 1, whose two blocks are queued."""
    drop(inbox / "night.csv", snapshot("1A", "../1B"))
    take(intake := start_intake(each_engine))
    return Outbox(each_engine, tmp_path / "outbox", "csv", inbox=intake.inbox.key)


def plans(outbox):
    return sorted(outbox.folder.glob("*-run-1/*"))


def summary(outbox):
    return next((json.loads(path.read_text()) for path in outbox.folder.glob("*-run-1.json")), None)


def test_plans_land_as_they_are_done_and_the_summary_last_and_each_once(outbox):
    plan_a_block(outbox.engine)
    outbox.deliver()
    assert (len(plans(outbox)), summary(outbox)) == (1, None)
    plan_a_block(outbox.engine)
    outbox.deliver()
    assert [len(path.read_text().splitlines()) for path in plans(outbox)] == [1 + MOVES] * 2
    assert summary(outbox)["status"] == "done"
    shutil.rmtree(outbox.folder)
    outbox.deliver()
    assert not outbox.folder.exists()


def test_a_plan_that_cannot_be_written_is_reported_and_written_later(
    outbox, database_url, monkeypatch
):
    def outbox_findings():
        return [finding.detail for finding in examine() if finding.check == "outbox"]

    monkeypatch.setenv("YARDPLAN_DATABASE_URL", database_url)
    plan_a_block(outbox.engine)
    outbox.folder.write_text("in the way")
    with pytest.raises(YardplanError, match="cannot be written"):
        outbox.deliver()
    with outbox.engine.begin() as connection:
        connection.execute(update(BlockRow).values(finished_at=datetime(2020, 1, 1, tzinfo=UTC)))
    assert outbox_findings() == ["plans not written: 1; see the scheduler's log"]
    outbox.folder.unlink()
    outbox.deliver()
    assert (len(plans(outbox)), outbox_findings()) == (1, [])


@pytest.mark.parametrize("blocked", [0, 1])
def test_a_plan_that_cannot_be_written_holds_back_no_other(outbox, blocked):
    for _ in range(2):
        plan_a_block(outbox.engine)
    names = file_names(["1A", "../1B"]).values()
    files = [outbox.folder / f"{date.today()}-run-1" / f"{name}.csv" for name in names]
    files.pop(blocked).mkdir(parents=True)
    with pytest.raises(YardplanError, match="never overwritten"):
        outbox.deliver()
    assert files[0].is_file() and (outbox.folder / "IN-FORCE").is_file()
    assert summary(outbox) is None


def test_a_retry_brings_its_plans_and_a_new_summary(outbox):
    plan_a_block(outbox.engine)
    with outbox.engine.begin() as connection:
        stop_run(connection, 1, "cancelled")
    outbox.deliver()
    assert (len(plans(outbox)), summary(outbox)["status"]) == (1, "failed")
    with outbox.engine.begin() as connection:
        reopen_run(connection, 1)
    plan_a_block(outbox.engine)
    outbox.deliver()
    assert (len(plans(outbox)), summary(outbox)["status"]) == (2, "done")


def test_a_plan_that_fails_its_replay_is_kept_back_alone(outbox, caplog):
    plan_a_block(outbox.engine)
    with outbox.engine.begin() as connection:
        connection.execute(update(MoveRow).where(MoveRow.seq == 1).values(container="other"))
    plan_a_block(outbox.engine)
    outbox.deliver()
    outbox.deliver()
    assert (len(plans(outbox)), summary(outbox)) == (1, None)
    assert caplog.text.count("is not written") == 1


def test_a_plan_of_an_earlier_night_waits_until_drivers_hold_it(outbox, inbox, start_intake):
    drop(inbox / "slip-2099-01-01.csv", snapshot("1A").replace(",3\n", ",7\n"))
    take(start_intake(outbox.engine))
    with outbox.engine.begin() as connection:
        connection.execute(update(NightRow).values(opened_at=datetime(2020, 1, 1, tzinfo=UTC)))
        today = update(NightRow).where(NightRow.snapshot_date < date(2099, 1, 1))
        connection.execute(today.values(opened_at=datetime.now(UTC)))
    for _ in range(2):
        plan_a_block(outbox.engine)
    outbox.deliver()
    assert (len(plans(outbox)), summary(outbox)["status"]) == (1, "done")

    figures = as_text(read_metrics(outbox.engine)).splitlines()
    assert {"yardplan_night_overruled 1", 'yardplan_warnings{check="night"} 1'} <= set(figures)
    with outbox.engine.begin() as connection:
        [trouble] = tonight(connection).troubles()
        withdraw(connection, 2)
    assert "stays in force for 1A: if 2099-01-01 is a slip, `yardplan withdraw 2`" in trouble
    outbox.deliver()
    assert len(plans(outbox)) == 2


def test_a_plan_in_force_is_written_though_it_was_queued_with_no_outbox(
    engine, inbox, start_intake, tmp_path, kernels
):
    drop(inbox / "night.csv", snapshot("1A"))
    take(replace(start_intake(engine), has_outbox=False))
    plan_a_block(engine)
    (outbox := Outbox(engine, tmp_path / "outbox", "csv", inbox=str(inbox))).deliver()
    assert (len(plans(outbox)), summary(outbox)["status"]) == (1, "done")


def test_a_plan_that_outlasts_a_refused_correction_is_written_again(outbox, inbox, start_intake):
    for _ in range(2):
        plan_a_block(outbox.engine)
    outbox.deliver()
    shutil.rmtree(outbox.folder)
    for content in (snapshot("1A").replace("1,1,2", "1,1,two"), snapshot("../1B")):
        drop(inbox / "night.csv", content)
        take(start_intake(outbox.engine))
    outbox.deliver()
    assert [path.name for path in plans(outbox)] == ["1A.csv"]


@pytest.mark.parametrize("ahead", [-1, 1], ids=["named for the evening", "named for the morning"])
def test_an_undated_run_by_hand_is_of_the_schedulers_night(
    engine, inbox, start_intake, tmp_path, kernels, ahead
):
    night = date.today() + timedelta(ahead)
    drop(inbox / f"yard-{night}.csv", snapshot("1A"))
    take(start_intake(engine))
    outbox = Outbox(engine, tmp_path / "outbox", "csv", inbox=str(inbox))

    def file_in_force_after(name, **asked):
        drop(tmp_path / name, snapshot("1A"))
        request = RunRequest(options=ReadOptions(settings={"iterations": 1}), **asked)
        with engine.begin() as connection:
            run, _ = request.store(
                connection, read_night([tmp_path / name], request.options), LOCAL
            )
        plan_here(engine, run, 1)
        outbox.deliver()
        return json.loads((outbox.folder / "IN-FORCE").read_text())["in_force"][0]["file"]

    plan_a_block(engine)
    assert file_in_force_after("old.csv") == f"{night}-run-1/1A.csv"
    assert file_in_force_after("mended.csv", in_force=True) == f"{night}-run-3/1A.csv"
    later = night + timedelta(1)
    assert file_in_force_after(f"yard-{later}.csv") == f"{later}-run-4/1A.csv"
