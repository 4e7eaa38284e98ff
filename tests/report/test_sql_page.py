"""docs/sql.md: its queries give the right answers, and it names every column."""

import re
from collections import Counter
from pathlib import Path

import pytest
from pytest import approx
from sqlalchemy import inspect

from tests.report.conftest import Database
from tests.report.days import replan, store_solved
from tests.report.nights import BLOCKS, MARKUP, SOUGHT, new_database

PAGE = (Path(__file__).parents[2] / "docs" / "sql.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^### (.+)\n((?:(?!#).*\n)*)", PAGE, re.MULTILINE))
QUERIES = {
    heading: found[1]
    for heading, text in SECTIONS.items()
    if (found := re.search(r"```sql\n(.*?)```", text, re.DOTALL))
}
WORKED = [name for name, block in BLOCKS.items() if block.retrievals]


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def days(request, tmp_path_factory, session_postgres):
    """A night with housekeeping. Run 4 replans it again in place of run 2, and so of run 3."""
    file = f"sqlite:///{tmp_path_factory.mktemp('days') / 'yardplan.db'}"
    engine = new_database(file if request.param == "sqlite" else session_postgres.new_database())
    store_solved(engine)
    for parent, events in ((1, "a"), (2, "b"), (1, "cd"), (4, "efg")):
        replan(engine, parent, 1, *events)
    yield Database(engine)
    engine.dispose()


def answer(history, words):
    [query] = [query for heading, query in QUERIES.items() if words in heading]
    return history.rows(query)


def test_every_query_finds_something(history, days):
    assert len(QUERIES) == PAGE.count("```sql") >= 8
    for heading, query in QUERIES.items():
        assert history.rows(query) or days.rows(query), heading


def test_every_column_of_every_view_is_documented(history):
    def documented(*headings):
        text = "".join(SECTIONS[heading] for heading in ("Every view", *headings))
        first_cells = re.findall(r"^\| (`.*?) \|", text, re.MULTILINE)
        return sorted(re.findall(r"`(\w+)`", " ".join(first_cells)))

    schema = inspect(history.engine)
    assert {
        view: sorted(column["name"] for column in schema.get_columns(view))
        for view in schema.get_view_names()
        if not view.startswith("backtest_")
    } == {
        "plan_quality": documented("The figures", "`plan_quality`"),
        "run_summary": documented("The figures", "`run_summary`"),
        "bay_tasks": documented("`block_tasks`", "`bay_tasks`"),
        "block_tasks": documented("`block_tasks`"),
        "plan_moves": documented("`plan_moves`"),
        "plan_travels": documented("`plan_travels`"),
        "plan_cranes": documented("`plan_cranes`"),
    }


def test_a_night_planned_twice_counts_once(history):
    _, today = answer(history, "each night")
    seconds = sum(plan.crane_seconds for plan in history.plans(3).values())
    assert today["blocks"] == len(BLOCKS)
    assert float(today["crane_hours"]) == approx(seconds / 3600, abs=0.006)


def test_the_worst_blocks_are_of_this_month(history):
    def per_retrieval(name):
        seconds = sum(history.plans(run)[name].crane_seconds for run in (2, 3))
        return seconds / (2 * BLOCKS[name].retrievals)

    rows = answer(history, "worst blocks")
    assert [(row["block"], float(row["seconds_per_retrieval"])) for row in rows] == [
        (name, approx(per_retrieval(name), abs=0.06))
        for name in sorted(WORKED, key=per_retrieval, reverse=True)
    ]


def test_methods_are_paired_on_the_same_input_only(history):
    rows = answer(history, "Method against method")
    paper, search = history.plans(2), history.plans(3)
    assert len(rows) == len(WORKED)
    assert {row["block"]: float(row["percent_faster"]) for row in rows} == {
        name: approx(100 * (1 - search[name].crane_seconds / paper[name].crane_seconds), abs=0.06)
        for name in WORKED
    }


def test_a_container_is_followed_to_its_truck(history):
    rows = answer(history, "Where a container goes")
    assert [(row["run"], row["seq"], row["action"]) for row in rows] == [
        (run, seq, step.action)
        for run in (2, 3)
        for seq, step in enumerate(history.plans(run)[MARKUP].steps, 1)
        if step.container == SOUGHT
    ]


def test_throughput_counts_every_finished_task(history):
    rows = answer(history, "throughput")
    planned = sum(len(stored.block.bays) + 1 for stored in history.replayed.values())
    assert {row["worker"] for row in rows} == {"worker-0", "worker-1"}
    # The stuck block's one bay was searched too.
    assert sum(row["tasks"] for row in rows) == planned + 1


def test_the_shares_of_time_make_a_whole(history):
    rows = answer(history, "time goes")
    totals = {row.pop("block"): float(sum(row.values())) for row in rows}
    assert totals == dict.fromkeys(WORKED, approx(100, abs=0.2))


def test_the_most_relocated_come_first(history):
    relocated = Counter(
        (name, step.container)
        for name, plan in history.plans(3).items()
        for step in plan.steps
        if step.target
    )
    rows = answer(history, "relocated most")
    assert [row["relocations"] for row in rows] == [n for _, n in relocated.most_common(10)]


def test_failed_and_unfinished_runs_need_attention(history):
    assert [row["run"] for row in answer(history, "attention")] == [4, 3]


def values(days, words):
    return [tuple(row.values()) for row in answer(days, words)]


def test_a_night_counts_once_however_often_it_is_replanned(days):
    [(_, blocks, crane_hours, saved)] = values(days, "each night")
    assert (blocks, float(crane_hours), float(saved)) == (2, 1.67, 0.17)
    assert [row[:3] for row in values(days, "driver")] == [("kept", 1, "top"), ("kept", 2, "mid")]


def test_the_widest_gap_comes_first(days):
    assert values(days, "widest gaps") == [("idle", 3.448, 100), ("kept", 0, 0)]


def test_the_night_is_set_against_the_day_it_saves(days):
    kept, idle = values(days, "housekeeping costs")
    assert kept == (1, "kept", 1200, 900, 0.75, 2, 0.5, None)
    assert idle[2:5] == (0, 0, None)


def test_events_are_summed_along_the_chain_that_was_followed(days):
    assert [row[1:] for row in values(days, "events cost")] == [("kept", 2, 5, 450)]


def test_a_run_totals_its_nights_and_bounds(days):
    [run] = days.rows("SELECT * FROM run_summary WHERE run = 1")
    keys = "housekeeping_moves", "day_seconds", "day_saving_percent", "crane_gap_percent"
    assert [run[key] for key in (*keys, "blocks_optimal")] == [2, 4800, 15, 2.128, 1]
