"""What the summary and the report say of housekeeping, bounds and replans, in 80 columns."""

import re
from dataclasses import replace

import pytest

from pipeline.cli.tables import show_summary
from pipeline.report.figures import duration_at_least, gap_words
from pipeline.report.listings import comparison_listing, trend_listing
from pipeline.report.records import RunTotals, read_report
from pipeline.report.sections import run_sections
from pipeline.report.sentences import sentence
from pipeline.report.summary import run_summary
from pipeline.report.terminal import show
from pipeline.report.trend import read_trend
from pipeline.store.reporting import run_totals
from tests.report.days import NIGHT, NOTE, replan, solution, store_solved
from tests.report.nights import FORMULA, new_database
from tests.report.rails import store_shared_rails

LONG = "R011606_0070_001"


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    """Run 1 has no housekeeping, run 2 has, run 3 is its replan, and run 4 has three cranes."""
    engine = new_database(f"sqlite:///{tmp_path_factory.mktemp('days') / 'yardplan.db'}")
    bounds = {"kept": 2800, LONG: None, FORMULA: 3000}
    plain = {name: solution(name, 0, crane_seconds_lower_bound=b) for name, b in bounds.items()}
    store_solved(engine, plain, replace(NIGHT, housekeeping=0))
    store_solved(engine)
    replan(engine, 2, 1, f"{FORMULA} is here")
    store_shared_rails(engine)
    with engine.connect() as connection:
        yield connection
    engine.dispose()


@pytest.fixture
def screen(capsys, monkeypatch):
    """Gives what was printed, with runs of space made one, once it is seen to fit."""
    monkeypatch.setenv("COLUMNS", "80")

    def read():
        shown = capsys.readouterr().out
        assert max(map(len, shown.splitlines())) <= 80
        assert not set(shown) & {"…", "\x1b"}
        return " ".join(shown.split())

    return read


def totals(connection, run, **changes):
    return RunTotals(run_totals(connection, run) | changes)


@pytest.fixture
def shown(connection, screen):
    def shown(run):
        show_summary(connection, run_summary(connection, run), as_json=False)
        return screen()

    return shown


def test_a_total_has_no_bound_unless_every_block_has(shown):
    text = shown(1)
    assert re.search(rf"kept .* 16.7% 7.2% {LONG} .* 16.7% =1.* 16.7% best Total", text)
    assert not re.search(r"Total .* 16.7% \S+%", text)
    assert "The crane time is at most" not in text
    assert "Housekeeping" not in text


def test_housekeeping_stands_beside_the_saving_and_not_against_the_baseline(shown):
    text = shown(2)
    assert re.search("Housekeeping day best .*kept done .* 20 min 30 min best", text)
    assert "kept 2 35 min 50 min 30.0% 2 to 0.5" in text
    # Neither day is added to the housekeeping.
    assert not re.search("Crane|55 min", text)
    assert "Housekeeping of 20 min takes 15 min (15.0%) off the expected day" in text
    assert "The two together take 5 min more than" in text
    assert f"No housekeeping in idle: {NOTE}." in text
    assert "The planned day is at most 2.2% above the best possible." in text
    assert "16.7%" not in text


def test_several_cranes_show_the_makespan_and_who_waits(shown):
    text = shown(4)
    assert re.search("A done .* 6 min 05 s 5 min 15 s 5.0%", text)
    assert "The makespan is at most 5% above the best possible." in text
    assert (
        "A 1 3 0 4 min 05 s 1 min 10 s 2 1 1 2 min 3 min 15 s 3 0 1 0 s 5 min 15 s parked" in text
    )
    assert "In A, crane 3 is parked at bay 20." in text
    assert "Saved" not in text


def test_a_run_that_stops_at_noon_does_not_look_whole(shown, connection, screen):
    text = shown(4)
    assert "· until 2027-03-15 12:00" in text
    assert "Only what is due by 2027-03-15 12:00 leaves; 1 container due later stays." in text
    assert "until" not in shown(2)
    show(*trend_listing(read_trend(connection)).for_terminal)
    assert "until 2027-03-15 12:00" in screen()


@pytest.mark.parametrize(
    ("extras", "words"),
    [
        (
            (-1920, 1553.4, None),
            "the housekeeping is 32 min shorter and the planned day 26 min longer.",
        ),
        ((None, None, -75), "the work ends 1 min 15 s sooner."),
    ],
)
def test_a_replan_never_sets_housekeeping_against_the_day(connection, extras, words):
    keys = (f"extra_{part}_seconds" for part in ("night", "day", "makespan"))
    run = totals(connection, 3, **dict(zip(keys, extras, strict=True)))
    assert sentence(run) == f"Replan of run 2 after 1 move: 1 move changed, {words}"


def test_a_replan_says_what_happened_and_claims_no_saving(shown):
    text = shown(3)
    assert "Replan of run 2 after 1 move: 1 move changed, 1 min 30 s more crane time." in text
    assert r"\x1b[2J is here" in text
    assert "Saved" not in text


def test_the_figures_of_a_large_yard_fit_with_whole_headings(connection, screen):
    report = read_report(connection, 2)
    large = {"retrievals": 250_000, "relocations": 150_000, "moves": 400_000, "block": LONG}
    times = ("day_seconds", "expected_day_seconds", "expected_day_seconds_without")
    for block in report.blocks:
        vars(block).update(large | dict.fromkeys(times, 3.6e7))
    show(*run_sections(report))
    text = screen()
    assert (text.count(LONG), text.count("400,000")) == (5, 2)
    assert "Block Status Moves Housekeeping day best" in text
    assert not re.search(r"\w- ", text)


def test_fewest_moves_is_not_called_the_least_time(connection, screen):
    report = read_report(connection, 1)
    del report.blocks[1:]
    report.planned[0].has_fewest_moves = True
    show(*run_sections(report))
    assert "at most 7.2% above the best possible. The plan has the fewest moves" in screen()


def test_a_comparison_keeps_housekeeping_and_day_apart(connection, screen):
    listing = comparison_listing(read_report(connection, 2), read_report(connection, 1))
    show(*listing.for_terminal)
    assert re.search(
        "kept .*% different housekeeping .* kept 0 s 20 min 50 min 30 min .* 35 min", screen()
    )
    total = listing.document["totals"]
    assert (total["housekeeping_seconds_change"], total["day_seconds_change"]) == (1200, -1200)
    assert total["expected_day_seconds_change"] is None


@pytest.mark.parametrize(
    ("seconds", "housekeeping", "bound", "words"),
    [
        (1040, None, 1000, "at most 4% above the best possible"),
        (1040.001, None, 1000, "at most 4.1% above the best possible"),
        (1000.001, None, 1000, "at most 0.1% above the best possible"),
        (1300.3, 300.1, 1000.2, "the best possible"),
        (0, None, 0, "the best possible"),
        (5, None, 0, None),
        (5, None, None, None),
    ],
)
def test_the_gap_is_rounded_up(connection, seconds, housekeeping, bound, words):
    day = seconds - (housekeeping or 0)
    gap = totals(connection, 1, day_seconds=day, crane_seconds_lower_bound=bound).gap_percent
    assert (None if gap is None else gap_words(gap)) == words


def test_housekeeping_that_pays_for_itself_says_so(connection):
    run = totals(connection, 2, housekeeping_seconds=300)
    assert "together take 10 min less than the day would" in sentence(run)


def test_a_run_says_how_much_of_it_had_housekeeping(connection):
    assert "expected day in 2 of 5 blocks." in sentence(totals(connection, 2, blocks_done=5))
    idle = totals(connection, 2, housekeeping_moves=0, housekeeping_seconds=0)
    assert sentence(idle).startswith("The housekeeping has no moves")


@pytest.mark.parametrize(
    ("saving", "failed", "expected"),
    [
        (5400, 0, "1 h 30 min (13.0%) less than the baseline. No block failed."),
        (-60, 1, "1 min (0.2%) more than the baseline. 1 of 3 blocks failed."),
        (0, 0, "the same as the baseline. No block failed."),
    ],
)
def test_a_run_in_a_sentence(connection, saving, failed, expected):
    times = {"saving_seconds": saving, "saving_percent": 100 * saving / (36_000 + saving)}
    run = totals(connection, 1, crane_seconds=36_000, blocks_failed=failed, **times)
    assert sentence(run) == f"The work takes 10 h 00 min of crane time, {expected}"


@pytest.mark.parametrize(
    ("bound", "words"),
    [(59.99, "59.9 s"), (61.9, "1 min 01 s"), (3599, "59 min"), (3719, "1 h 01 min")],
)
def test_a_bound_is_never_rounded_up(bound, words):
    assert duration_at_least(bound) == words


def test_housekeeping_before_a_day_with_no_truck_is_not_shown_as_waste(connection):
    idle = dict.fromkeys(("expected_day_seconds", "expected_day_seconds_without"), 0)
    run = totals(connection, 2, housekeeping_seconds=300, **idle)
    assert "the housekeeping of 5 min serves later days." in sentence(run)
