from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select, update

from pipeline.store.nights.intake import inboxes, record_look
from pipeline.store.pruning import runs_before
from pipeline.store.tables.runs import Base, RunRow
from pipeline.store.tables.scheduler import InboxRow
from tests.nightly.night import blocks, plan_a_block, take, waiting
from tests.snapshots import drop, snapshot


def age_runs(engine, *ids):
    with engine.begin() as connection:
        long_ago = datetime.now(UTC) - timedelta(days=40)
        connection.execute(update(RunRow).where(RunRow.id.in_(ids)).values(created_at=long_ago))


def test_it_lists_and_asks_and_spares_new_and_unfinished_runs(
    yardplan, engine, inbox, start_intake
):
    intake = start_intake(engine)
    for name, text in (("20200301", ""), ("20200302", snapshot("1A")), ("new", "\n")):
        drop(inbox / f"{name}.csv", text)
        take(intake)
    age_runs(engine, 1, 2)
    before = blocks(engine)

    refused = yardplan("prune", "--older-than", 30, input="n\n")
    assert [line.split()[:2] for line in refused.stdout.splitlines()[2:]] == [["1", "nightly"]]
    assert "run 2 is kept" in refused.stderr
    assert "--yes" in yardplan("prune", "--older-than", 30, status=2).stderr
    yardplan("prune", "--older-than", 30, "--dry-run", "--yes")
    assert blocks(engine) == before
    yardplan("prune", "--older-than", 30, input="y\n")
    assert blocks(engine) == before[1:]


def test_a_plan_in_force_stays_and_a_pruned_run_leaves_no_rows_and_is_not_queued_again(
    yardplan, each_engine, database_url, inbox, start_intake, kernels
):
    drop(inbox / "night.csv", snapshot("1A"))
    take(intake := start_intake(each_engine))
    plan_a_block(each_engine)
    yardplan.use(database=database_url)
    assert "in force for block 1A" in yardplan("prune", "--older-than", 0, "--yes").stderr
    yardplan("withdraw", 1)
    assert "Deleted 1 run." in yardplan("prune", "--older-than", 0, "--yes").stderr
    intake.poll()
    assert waiting(each_engine) == {}
    with each_engine.connect() as connection:
        in_use = {
            name
            for name, table in Base.metadata.tables.items()
            if connection.scalar(select(func.count()).select_from(table))
        }
    assert in_use == {"installation", "inboxes", "taken_snapshots", "taken_files"}


def test_a_night_goes_whole_or_not_at_all(engine, inbox, start_intake):
    for name, text in (("a 20200301", ""), ("a 20200302", "\n"), ("b 20200302", "\n\n")):
        drop(inbox / f"{name}.csv", text)
        take(start_intake(engine))
    age_runs(engine, 1, 2)

    with engine.connect() as connection:
        runs, kept = runs_before(connection, datetime.now(UTC) - timedelta(days=30))
    assert [run.id for run in runs] == [1]
    assert kept == {2: "another run of its night, 2020-03-02, is kept"}


def test_pruning_a_failure_does_not_put_an_older_plan_in_force(engine, inbox, start_intake):
    for night, text in (
        ("20200301", snapshot("1A")),
        ("20200302", snapshot("1A") + "1A,x,1,1,9,5"),
    ):
        drop(inbox / f"{night}.csv", text)
        take(start_intake(engine))

    with engine.connect() as connection:
        runs, kept = runs_before(connection, datetime.now(UTC) + timedelta(days=1))
    assert (runs, "would be in force again" in kept[2]) == ([], True)


def test_an_inbox_is_forgotten_only_once_no_scheduler_watches_it(yardplan, engine):
    with engine.begin() as connection:
        record_look(connection, "/retired")
        connection.execute(update(InboxRow).values(seen_at=datetime.now(UTC) - timedelta(days=2)))
        record_look(connection, "/inbox")
    assert "/retired" in yardplan("prune", "--older-than", 0, "--yes").stdout
    with engine.connect() as connection:
        assert list(inboxes(connection)) == ["/inbox"]
