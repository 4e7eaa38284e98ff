from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select, update

from pipeline.store.intake import InboxRow, record_look, time_since_look
from pipeline.store.tables import Base, RunRow
from tests.nightly.night import blocks, plan_a_block, take
from tests.snapshots import drop, snapshot


def age_runs(engine, *ids):
    with engine.begin() as connection:
        long_ago = datetime.now(UTC) - timedelta(days=40)
        connection.execute(update(RunRow).where(RunRow.id.in_(ids)).values(created_at=long_ago))


def test_it_lists_and_asks_and_spares_new_and_unfinished_runs(
    yardplan, engine, inbox, start_intake
):
    intake = start_intake(engine)
    for name, text in (("old", ""), ("busy", snapshot("1A")), ("new", "\n")):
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


def test_a_pruned_run_leaves_no_rows_and_is_not_queued_again(
    yardplan, each_engine, database_url, inbox, start_intake, kernels
):
    drop(inbox / "night.csv", snapshot("1A"))
    take(intake := start_intake(each_engine))
    plan_a_block(each_engine)
    age_runs(each_engine, 1)
    yardplan.use(database=database_url)
    assert "Deleted 1 run." in yardplan("prune", "--older-than", 30, "--yes").stderr
    take(intake)
    with each_engine.connect() as connection:
        in_use = {
            name
            for name, table in Base.metadata.tables.items()
            if connection.scalar(select(func.count()).select_from(table))
        }
    assert in_use == {"installation", "inboxes", "taken_snapshots"}


def test_an_inbox_is_forgotten_only_once_no_scheduler_watches_it(yardplan, engine):
    with engine.begin() as connection:
        record_look(connection, "/retired")
        connection.execute(update(InboxRow).values(seen_at=datetime.now(UTC) - timedelta(days=2)))
        record_look(connection, "/inbox")
    assert "/retired" in yardplan("prune", "--older-than", 0, "--yes").stdout
    with engine.connect() as connection:
        assert list(time_since_look(connection)) == ["/inbox"]
