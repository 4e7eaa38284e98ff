"""Reports stand on nights, however many runs those took."""

import pytest

from pipeline.report.listings import run_listing, trend_listing
from pipeline.report.records import read_report
from pipeline.report.sentences import standing_words
from pipeline.report.trend import read_trend
from pipeline.store.nights.entering import open_night, withdraw
from pipeline.store.reporting import run_totals
from tests.report import days
from tests.report.days import FIRST_NIGHT, store_night
from tests.report.nights import new_database


@pytest.fixture
def engine(database_url):
    engine = new_database(database_url)
    yield engine
    engine.dispose()


def standing(connection, of):
    return standing_words(read_report(connection, of).planned)


def test_a_main_file_a_late_one_and_a_correction_are_one_night(engine):
    store_night(engine, 0, A=20, B=20, kept=20)
    store_night(engine, 0, C=20)
    store_night(engine, 0, B=40)
    experiment = store_night(engine, 0, in_force=False, A=50)
    replan = days.replan(engine, 1, 2)
    with engine.begin() as connection:
        connection.exec_driver_sql(
            f"INSERT INTO expected_blocks VALUES ('{FIRST_NIGHT}', 'D', 'in')"
        )
        [night] = read_trend(connection)
        assert (night.run_ids, night.crane_seconds, night.remarks) == (
            [1, 2, 3],
            12_000,
            "1 missing",
        )
        assert night.saving_percent == pytest.approx(100 - 100 * 12_000 / 16_250, abs=0.01)
        assert [run["run"] for run in trend_listing([night]).document["runs"]] == [1, 2, 3]

        report = read_report(connection, FIRST_NIGHT)
        rows = run_listing(report).rows
        assert [(row["block"], row["run"], row["standing"]) for row in rows] == [
            *(("A", 1, "in force"), ("kept", 1, "superseded"), ("C", 2, "in force")),
            *(("B", 3, "in force"), ("D", None, None)),
        ]
        assert len({tuple(row) for row in rows}) == 1
        assert standing(connection, 1) == [
            "A: in force.",
            "B: not in force: superseded. Drivers hold run 3.",
            f"kept: not in force: superseded. Drivers hold run {replan}.",
        ]
        assert standing(connection, experiment) == [
            "Not in force: an experiment, in no night's figures. Drivers hold run 1."
        ]
        withdraw(connection, 3)
        assert standing(connection, 3) == ["Not in force: withdrawn. Drivers hold run 1."]
    store_night(engine, 1, C=20)
    with engine.connect() as connection:
        assert standing(connection, 2) == ["Not in force: superseded. Drivers hold run 6."]


def test_a_night_of_one_run_has_that_runs_columns_and_figures(engine):
    days.store_solved(engine)
    with engine.connect() as connection:
        run, [night] = run_totals(connection, 1), read_trend(connection)
    assert list(night.row)[: len(run)] == list(run)
    assert {key: night.row[key] for key in run} == run


def test_a_night_to_which_nothing_came_is_in_the_trend(engine):
    with engine.begin() as connection:
        open_night(connection, FIRST_NIGHT)
        connection.exec_driver_sql(
            f"INSERT INTO expected_blocks VALUES ('{FIRST_NIGHT}', 'A', 'in')"
        )
        assert [night.remarks for night in read_trend(connection)] == ["1 missing"]
        shown = run_listing(read_report(connection, FIRST_NIGHT)).for_terminal
    assert "No block has a plan. No block failed; 1 never came." in shown


@pytest.mark.parametrize(
    ("savings", "worse"), [((20, 21, 20, 17, 19), [3]), ((10, 30, 20, 12), []), ((20, 5), [])]
)
def test_a_night_is_worse_only_beyond_the_usual_scatter(sqlite_url, savings, worse):
    engine = new_database(sqlite_url)
    for day, saving in enumerate(savings):
        store_night(engine, day, A=saving)
    with engine.connect() as connection:
        marks = [night.row["worse"] for night in read_trend(connection)]
        assert [night.row["worse"] for night in read_trend(connection, count=2)] == marks[-2:]
    engine.dispose()
    assert [day for day, is_worse in enumerate(marks) if is_worse] == worse
