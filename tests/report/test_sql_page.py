"""docs/sql.md: its queries give the right answers, and every column is named and behaves alike."""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from importlib import import_module
from pkgutil import iter_modules

import pytest
from pytest import approx
from sqlalchemy import delete, insert, inspect, select

import pipeline.store
from pipeline.reading.parsed import Refusal
from pipeline.store.nights.actuals import store_history
from pipeline.store.nights.entering import withdraw
from pipeline.store.plans import load_plan
from pipeline.store.tables.nights import ExpectedBlockRow
from pipeline.store.tables.runs import Base
from pipeline.store.tables.service import StepRow, TerminalRow, VisitRow
from testbed.cli import Yardplan
from testbed.histories import MORNING, worked
from testbed.worked_queries import DOCS, PAGE, QUERIES, SECTIONS
from tests.report import days, rails
from tests.report.conftest import Database
from tests.report.nights import (
    BLOCKS,
    MARKUP,
    PAPER,
    SEARCH,
    SOUGHT,
    STUCK,
    new_database,
    night,
    store,
)

FIRST, SECOND = MORNING.date(), MORNING.date() + timedelta(days=1)
WORKED = [block for block in BLOCKS.values() if block.retrievals]
WARNINGS = ["a.csv: block B10 is tall", f"a.csv, line 2, container {SOUGHT}: odd", "a.csv: empty"]
# The views that other pages describe.
ELSEWHERE = ("backtest_", "dispatch_")
WEEK = DOCS.parent / "examples" / "week"


def any_row(table):
    """In place of a running service, whose views only pass its rows on."""
    values = {"Words": "served", "UtcTime": MORNING, "Boolean": True, "Double": 1.5}
    return {column.name: values.get(type(column.type).__name__, 1) for column in table.__table__.c}


def fill(url, folder, forks):
    """Run 1 is a night that was hardly searched, after run 2's. No later run is in a night."""
    engine = new_database(url)
    troubles = {"refusals": [Refusal("bad", "bad.csv", "line 2: no tier")], "warnings": WARNINGS}
    hasty = replace(SEARCH, iterations=1, seed=1)
    store(engine, night([*WORKED, STUCK], hasty, **troubles), snapshot_date=SECOND)
    store(engine, night(WORKED, replace(SEARCH, iterations=3000)), snapshot_date=FIRST)
    store(engine, night(WORKED, PAPER), snapshot_date=SECOND, in_force=False)
    days.replan(engine, days.store_solved(engine, in_force=False), 1, "an event")
    shared = rails.store_shared_rails(engine)
    with engine.begin() as connection:
        withdraw(connection, shared)
        connection.execute(
            insert(ExpectedBlockRow).values(snapshot_date=SECOND, name="Z", inbox="")
        )
        for table in (TerminalRow, StepRow, VisitRow):
            connection.execute(insert(table), any_row(table))
        block, settings, plan = load_plan(connection, 6)
    store_history(engine, worked(block, plan, settings.crane, 0)[:-2])
    lines = (WEEK / "traffic.csv").read_text().splitlines(keepends=True)
    trucks = [line for line in lines[1:] if "booking" not in line]
    by_ship = [line.replace("delivery", "discharge").replace("pickup", "load") for line in trucks]
    (folder / "traffic.csv").write_text("".join([lines[0], *trucks[:6], *by_ship[6:8]]))
    yardplan = Yardplan(folder)
    yardplan.forks = forks
    yardplan.use(database=url)
    yardplan("backtest", WEEK / "yard.csv", "--traffic", "traffic.csv")
    return engine


@pytest.fixture(scope="module")
def both(tmp_path_factory, session_postgres, forks):
    """The very same rows on SQLite and on PostgreSQL."""
    folder = tmp_path_factory.mktemp("sql")
    engines = (
        fill(f"sqlite:///{folder}/yard.db", folder, forks),
        new_database(session_postgres.new_database()),
    )
    for module in iter_modules(pipeline.store.__path__, "pipeline.store."):
        import_module(module.name)
    with engines[0].connect() as source, engines[1].begin() as target:
        for table in Base.metadata.sorted_tables:
            target.execute(delete(table))
            if rows := source.execute(select(table)).mappings().all():
                target.execute(insert(table), rows)
    yield [Database(engine) for engine in engines]
    for engine in engines:
        engine.dispose()


def answer(both, words):
    """The rows of a query, which must be the same on both databases."""
    [query] = [query for heading, query in QUERIES.items() if words in heading]
    plain = {"Decimal": float, "date": str}
    sqlite, postgres = (
        [
            [plain.get(type(v).__name__, lambda v: v)(v) for v in row.values()]
            for row in own.rows(query)
        ]
        for own in both
    )
    assert sorted(sqlite, key=str) and len(sqlite) == len(postgres)
    assert sorted(map(tuple, sqlite), key=_texts) == sorted(map(tuple, postgres), key=_texts)
    return sqlite


def _texts(row):
    """The two databases sort text in their own ways."""
    return [value for value in row if isinstance(value, str)]


def totals(both, run, *columns):
    [row] = both[0].rows(f"SELECT {', '.join(columns)} FROM run_summary WHERE run = {run}")
    return list(row.values())


def test_every_query_finds_something(both):
    assert len(QUERIES) == PAGE.count("```sql")
    for heading in QUERIES:
        assert answer(both, heading), heading


def test_every_column_of_every_view_behaves_the_same_on_both(both):
    def spelled(column, value):
        """As text, so that 1 differs from 1.0 and from true, and a float from a decimal."""
        if column.endswith("_at") and value:
            return datetime.fromisoformat(str(value)).replace(tzinfo=None).isoformat()
        return str(value) if column.endswith("_date") else repr(value)

    views = inspect(both[1].engine).get_view_names()
    assert sorted(views) == sorted(inspect(both[0].engine).get_view_names())
    for view in views:
        sqlite, postgres = (own.rows(f"SELECT * FROM {view}") for own in both)
        assert sqlite, f"`fill` gives {view} no rows"
        for column in inspect(both[1].engine).get_columns(view):
            name, kind = column["name"], column["type"].python_type.__name__
            assert kind in ("int", "float", "str", "date", "datetime"), (view, name)
            values = [
                sorted(spelled(name, row[name]) for row in rows) for rows in (sqlite, postgres)
            ]
            assert values[0] == values[1], (view, name)


@pytest.mark.parametrize(
    "query",
    [
        "backtest_trials WHERE errands = 1",
        "plan_quality WHERE optimal = 1",
        "night_plans WHERE snapshot_date = '2027-03-16' AND status = 'missing'",
        "plan_actuals WHERE last_move_time > '2027-03-15 06:00'",
    ],
)
def test_flags_and_dates_are_compared_alike(both, query):
    sqlite, postgres = (len(own.rows(f"SELECT * FROM {query}")) for own in both)
    assert sqlite == postgres > 0


def test_every_column_of_every_view_is_documented(both):
    def named(text):
        return set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", text, re.M))))

    def documented(*headings):
        return named("".join(SECTIONS.get(name) or SECTIONS[f"`{name}`"] for name in headings))

    schema, runs = inspect(both[0].engine), "Every view of runs"
    views = [view for view in schema.get_view_names() if not view.startswith(ELSEWHERE)]
    of_plans = {"block", "status", "error", "run", "first_run", "source", "finished_at"}
    special = {
        "plan_quality": documented(runs, "The figures", "plan_quality"),
        "run_summary": documented(runs, "The figures", "run_summary") - {"block"},
        "bay_tasks": documented(runs, "block_tasks", "bay_tasks"),
        "search_progress": documented(runs, "search_progress") - {"label"},
        "night_plans": documented("night_plans"),
        "night_summary": documented("night_plans", "night_summary") - of_plans,
        "plan_actuals": named((DOCS / "actuals.md").read_text("utf-8").split("\n## ")[3]),
    }
    for view in views:
        columns = {column["name"] for column in schema.get_columns(view)}
        assert columns == (special.get(view) or documented(runs, view)), view


def test_the_search_buys_its_way_from_the_baseline_to_the_plan(both):
    rows = answer(both, "further second")
    baseline, planned = totals(both, 1, "baseline_crane_seconds", "crane_seconds")
    hours = [row[1] for row in rows]
    assert (hours[0], hours[-1]) == approx((baseline / 3600, planned / 3600), abs=0.006)
    assert hours == sorted(hours, reverse=True)


def test_the_hardest_bay_has_the_most_relocations_of_the_plans_in_force(both):
    moves = both[0].rows("SELECT * FROM plan_moves WHERE run <= 2 AND action = 'relocate'")
    relocated = Counter((move["block"], move["from_bay"]) for move in moves)
    rows = answer(both, "bays are hard")
    assert [row[2] + row[3] for row in rows] == [relocated[row[0], row[1]] for row in rows]
    assert rows[0][2] + rows[0][3] == max(relocated.values())


def test_a_worse_plan_of_the_same_yard_drifts_down(both):
    first, second = answer(both, "drifts")
    [good], [poor] = (totals(both, run, "saving_percent") for run in (2, 1))
    assert first[1] == second[1]
    assert second[3] == approx(poor - good, abs=0.06)
    assert second[3] < -1


def test_workers_are_counted_by_the_tasks_of_the_plans_in_force(both):
    tasks = "SELECT runtime_seconds FROM {}_tasks WHERE run = 2"
    seconds = [
        row["runtime_seconds"] for v in ("bay", "block") for row in both[0].rows(tasks.format(v))
    ]
    assert answer(both, "workers")[0] == [
        *(str(FIRST), 2, approx(sum(seconds) / 7200, abs=0.006), approx(max(seconds), abs=0.06))
    ]


def test_each_trouble_names_its_block(both):
    failure, *rest = answer(both, "warned")
    assert failure[:3] == [1, "stuck", "failure"]
    assert rest == [
        [1, "bad", "refusal", "line 2: no tier"],
        [1, MARKUP, "warning", WARNINGS[1]],
        [1, "B10", "warning", WARNINGS[0]],
        [1, None, "warning", WARNINGS[2]],
    ]


def test_the_day_is_set_against_its_plan(both):
    [(night, planned, as_planned, missing, *_)] = answer(both, "came true")
    assert (night, planned - as_planned, missing) == (str(FIRST), 2, 2)


def test_housekeeping_is_set_against_the_day_it_saves(both):
    assert answer(both, "housekeeping costs") == [["kept", 1200, 900, 0.75], ["idle", 0, 0, None]]


def test_methods_are_paired_on_the_same_input_only(both):
    rows = answer(both, "Method against method")
    assert sorted(row[:3] for row in rows) == sorted(
        [b.name, run, 3] for b in WORKED for run in (1, 2)
    )


def test_a_container_is_followed_to_its_truck(both):
    rows = answer(both, "Where a container goes")
    assert [row[0] for row in rows if row[4] == "retrieve"] == [1, 2, 3]


def test_a_run_totals_its_housekeeping_and_bounds(both):
    keys = "housekeeping_moves", "day_seconds", "day_saving_percent", "crane_gap_percent"
    assert totals(both, 4, *keys, "blocks_optimal") == [2, 4800, 15, 2.128, 1]
