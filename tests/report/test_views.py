"""The views, against plans replayed from their stored moves, on both databases."""

from dataclasses import replace
from datetime import datetime
from importlib.resources import files

from alembic import command
from alembic.config import Config
from pytest import approx

from pipeline.store.bays import insert_bays
from pipeline.store.plans import load_plan
from pipeline.store.runs import stop_run
from pipeline.store.server import schema
from pipeline.yard.crane import Crane
from pipeline.yard.replay import replay
from tests.report import days, rails
from tests.report.conftest import Database
from tests.report.nights import BLOCKS, MARKUP, SEARCH, STUCK, new_database, night, store
from tests.store.test_upgrade import released_database

PLAN_TOTALS = (
    *("retrievals", "relocations", "relocations_between_bays", "moves"),
    *("crane_seconds", "gantry_seconds", "trolley_seconds", "handling_seconds"),
)


def test_plan_quality_agrees_with_the_replay(history):
    rows = history.rows("SELECT * FROM plan_quality")
    assert sorted((row["run"], row["block"]) for row in rows) == sorted(history.replayed)
    for row in rows:
        block, settings, plan = history.replayed[row["run"], row["block"]]
        gap, baseline = plan.moves - block.moves_lower_bound, row["baseline_crane_seconds"]
        expected = {total: getattr(plan, total) for total in PLAN_TOTALS} | {
            "containers": block.containers,
            "bays": len(block.bays),
            "moves_lower_bound": block.moves_lower_bound,
            "moves_gap": gap,
            "moves_gap_percent": approx(100 * gap / (block.moves_lower_bound or 1), abs=1e-3),
            "saving_seconds": round(baseline - plan.crane_seconds, 3),
            "saving_percent": approx(100 * row["saving_seconds"] / (baseline or 1), abs=1e-3),
            "method": settings.method,
            "iteration_limit": settings.iterations,
            "trolley_seconds_per_row": settings.crane.trolley_seconds,
            "truck_lane": "high",
        }
        assert {column: row[column] for column in expected} == expected
    assert any(row["saving_seconds"] > 0 and row["relocations_between_bays"] for row in rows)


def test_plan_moves_are_the_replayed_steps(history):
    for name, plan in history.plans(3).items():
        rows = history.rows("SELECT * FROM plan_moves WHERE run = 3 ORDER BY seq")
        rows = [row for row in rows if row["block"] == name]

        def place(stack, tier, block=BLOCKS[name]):
            if stack is None:
                return [None] * 4
            return [*stack, tier, block.spelling.position(block.name, *stack, tier)]

        assert [list(row.values())[4:] for row in rows] == [
            [
                *(seq, step.container, step.action),
                *(*place(step.source, step.source_tier), *place(step.target, step.target_tier)),
                *(step.start_seconds, step.end_seconds, "day", None, 1),
            ]
            for seq, step in enumerate(plan.steps, 1)
        ]


def test_run_summary_totals_the_planned_blocks_only(history):
    [run] = history.rows("SELECT * FROM run_summary WHERE run = 3")
    plans = history.plans(3).values()
    assert (run["label"], run["blocks"], run["blocks_done"]) == (MARKUP, 6, 4)
    assert (run["blocks_failed"], run["blocks_unfinished"]) == (2, 0)
    assert run["containers"] == sum(block.containers for block in BLOCKS.values())
    for total in PLAN_TOTALS:
        assert run[total] == round(sum(getattr(plan, total) for plan in plans), 3)
    baseline = run["baseline_crane_seconds"]
    assert run["saving_percent"] == approx(100 * (1 - run["crane_seconds"] / baseline), abs=1e-3)
    start, end = (datetime.fromisoformat(str(run[at])) for at in ("created_at", "finished_at"))
    assert run["wall_seconds"] == approx((end - start).total_seconds(), abs=0.002)


def test_an_unfinished_run_has_no_end_and_totals_of_nothing(history):
    [run] = history.rows("SELECT * FROM run_summary WHERE run = 4")
    assert (run["blocks_unfinished"], run["finished_at"], run["wall_seconds"]) == (1, None, None)
    assert (run["containers"], run["crane_seconds"], run["saving_percent"]) == (0, 0, 0)


def test_there_is_a_task_for_each_bay_and_each_block(history):
    blocks = [*BLOCKS.values(), STUCK]
    bays = history.rows("SELECT * FROM bay_tasks WHERE run = 3")
    assert sorted((row["block"], row["bay"]) for row in bays) == sorted(
        (block.name, bay) for block in blocks for bay in block.bays
    )
    for row in bays:
        assert (row["status"], row["attempts"], row["worker"][:-1]) == ("done", 1, "worker-")
        assert min(row["wait_seconds"], row["runtime_seconds"]) >= 0
    stages = history.rows("SELECT block, status FROM block_tasks WHERE run = 3")
    assert {row["block"]: row["status"] for row in stages} == {
        block.name: "failed" if block is STUCK else "done" for block in blocks
    }


def test_several_cranes_are_stored_whole_and_a_travel_is_no_move(database_url):
    database = Database(new_database(database_url))
    rails.store_shared_rails(database.engine, night_moves=1)
    with database.engine.connect() as connection:
        loaded = load_plan(connection, 1).plan
    assert [step.job for step in loaded.steps] == list(rails.JOBS)

    def values(columns, view):
        return [tuple(row.values()) for row in database.rows(f"SELECT {columns} FROM {view}")]

    assert values("seq, crane, phase", "plan_moves ORDER BY seq") == [
        *((2, 1, "housekeeping"), (3, 1, "day"), (4, 2, "day"), (6, 1, "day"))
    ]
    travels = values("seq, crane, to_bay, phase", "plan_travels ORDER BY seq")
    assert travels == [(1, 3, 20, "housekeeping"), (5, 2, 12, "day")]
    shares = values("moves, working_seconds, waiting_seconds", "plan_cranes ORDER BY crane")
    assert shares == [(3, 245, 70), (1, 120, 195), (0, 0, 315)]
    shared = "moves, crane_seconds, makespan_seconds, until, due_later"
    figures = (4, 365, 315, "2027-03-15 12:00", 1)
    assert values(f"{shared}, makespan_gap_percent", "plan_quality") == [(*figures, 5)]
    assert values("sum(crane_seconds) AS seconds", "bay_quality") == [(365,)]
    assert values("dawn_seconds", "plan_quality") == [(60,)]
    assert values(f"{shared}, blocks_with_several_cranes", "run_summary") == [(*figures, 1)]
    database.engine.dispose()


def test_a_real_crane_is_stored_and_the_parts_still_make_the_crane_time(database_url):
    crane = Crane(hoist_seconds=10, loaded_gantry_seconds=7, axes="together")
    settings = replace(days.NIGHT, crane=crane)
    plan = replay(days.block("A"), days.MOVES, settings)
    database = Database(new_database(database_url))
    days.store_solved(database.engine, {"A": replace(days.solution("A", 0), plan=plan)}, settings)
    [row] = database.rows("SELECT * FROM plan_quality")
    keys = "hoist_seconds_per_tier", "loaded_gantry_seconds_per_bay", "axes", "hoist_seconds"
    assert [row[key] for key in keys] == [10, 7, "together", 250]
    parts = (row[f"{part}_seconds"] for part in ("gantry", "trolley", "handling"))
    assert sum(parts) == approx(row["crane_seconds"])
    database.engine.dispose()


def test_the_tasks_of_a_cancelled_run_do_not_look_queued(database_url):
    engine = new_database(database_url)
    store(engine, night([BLOCKS["B9"]], SEARCH), plan=False)
    with engine.begin() as connection:
        statuses = "SELECT status FROM bay_tasks"
        assert connection.exec_driver_sql(statuses).scalars().all() == ["queued"] * 2
        stop_run(connection, 1, "cancelled")
        assert connection.exec_driver_sql(statuses).scalars().all() == ["failed"] * 2
    engine.dispose()


def test_the_bays_add_up_to_their_block(history):
    figures = "containers", "retrievals", "relocations", "moves", "moves_lower_bound", "moves_gap"
    totals = ", ".join(f"sum({name}) AS {name}" for name in (*figures, "crane_seconds"))
    summed = f"SELECT run, block, count(*) AS bays, {totals} FROM bay_quality GROUP BY run, block"
    whole = f"SELECT run, block, bays, {', '.join(figures)}, crane_seconds FROM plan_quality"
    order = " ORDER BY run, block"
    assert history.rows(summed + order) == list(map(approx, history.rows(whole + order)))
    assert min(row["moves_gap"] for row in history.rows("SELECT * FROM bay_quality")) == 0
    bays = history.rows("SELECT * FROM bay_quality WHERE run = 3 ORDER BY bay")
    keys = "bay", "slots", "containers", "blocking", "fill_percent"
    assert [[row[key] for key in keys] for row in bays if row["block"] == MARKUP] == [
        *([1, 12, 5, 2, 41.667], [3, 16, 0, 0, 0], [4, 16, 2, 1, 12.5])
    ]


def test_an_upgrade_gives_old_plans_their_bays_and_keeps_what_is_built_on_errands(database_url):
    database = Database(released_database(database_url, "0005"))
    with database.engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(files("yardplan_migrations")))
        command.upgrade(config, "0008")
        connection.exec_driver_sql("CREATE VIEW theirs AS SELECT errands FROM backtest_trials")
    schema.upgrade(database.engine)
    assert database.rows("SELECT * FROM theirs") == []
    assert database.rows("SELECT * FROM backtest_trials WHERE errands = 1") == []

    query = "SELECT * FROM bay_quality ORDER BY run, bay"
    filled = database.rows(query)
    with database.engine.begin() as connection:
        connection.exec_driver_sql("DELETE FROM bay_figures")
        for block_id in connection.exec_driver_sql("SELECT block_id FROM plans").scalars().all():
            block, _, plan = load_plan(connection, block_id)
            insert_bays(connection, block_id, block, plan)
    assert filled == database.rows(query) != []
    database.engine.dispose()
