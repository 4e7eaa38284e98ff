"""`yardplan report`, run as a user runs it."""

import csv
import io
import re
import shlex
import shutil

import pytest

from pipeline.report.figures import duration
from pipeline.report.summary import failures
from tests.report.nights import BLOCKS, FORMULA, MARKUP, SEARCH, new_database, night, store

pytestmark = pytest.mark.usefixtures("forked")


@pytest.fixture
def report(yardplan, sqlite_history):
    yardplan.use(database=sqlite_history.url)
    return lambda *arguments, **options: yardplan("report", *arguments, **options)


def csv_rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


def test_a_run_as_json_agrees_with_its_plans(yardplan, history):
    yardplan.use(database=history.url)
    document = yardplan.json("report", 3)
    blocks = {block["block"]: block for block in document["blocks"]}
    seconds = {name: plan.crane_seconds for name, plan in history.plans(3).items()}
    assert {name: block["crane_seconds"] for name, block in blocks.items()} == seconds | {
        "stuck": None,
        "bad": None,
    }
    assert (blocks["bad"]["status"], blocks["bad"]["error"]) == ("failed", f"line 2: {MARKUP}")
    assert document["totals"]["crane_seconds"] == round(sum(seconds.values()), 3)
    assert document["totals"]["created_at"].endswith("+00:00")


def test_the_terminal_shows_totals_failures_and_recent_nights(report, sqlite_history):
    shown = report(3).stdout
    plans = sqlite_history.plans(3).values()
    time = duration(sum(plan.crane_seconds for plan in plans))
    assert re.search(rf"Total .* {sum(plan.moves for plan in plans)} .* {time} ", shown)
    assert "2 of 6 blocks failed" in shown
    assert f"bad failed: line 2: {MARKUP}" in shown
    assert re.search(r"Recent nights.* 2 failed", shown, re.DOTALL)
    assert "[red]" in shown
    assert "\x1b" not in shown


def test_the_latest_night_is_the_default_even_while_queued(report):
    shown = report().stdout
    assert shown.startswith("Runs 3, 4 ")
    assert "1 is still to be planned" in shown
    assert report("latest").stdout.startswith("Run 4 ")


def test_csv_keeps_a_formula_as_text_and_every_row_whole(report):
    rows = csv_rows(report(3, "--csv"))
    assert [row["block"] for row in rows] == [
        "B10",
        "B9",
        MARKUP,
        "'=1+1[red]\\x1b[2J",
        "stuck",
        "bad",
    ]
    assert [row["moves_lower_bound"] for row in rows[::5]] == [
        f"{BLOCKS['B10'].moves_lower_bound}",
        "",
    ]


def test_the_trend_ends_at_the_night_of_the_run_named(report):
    def last_runs(*arguments):
        return [row["run"] for row in csv_rows(report(*arguments, "--trend", "--csv"))]

    assert (last_runs(), last_runs(1), last_runs("--last", 1)) == (["1", "4"], ["1"], ["4"])


def test_a_comparison_totals_only_what_both_runs_planned(yardplan, history):
    yardplan.use(database=history.url)
    document = yardplan.json("report", 3, "--compare", 2)
    ours, theirs = history.plans(3), history.plans(2)
    changes = {
        name: round(ours[name].crane_seconds - theirs[name].crane_seconds, 3) for name in ours
    }
    rows = {row["block"]: row for row in document["blocks"]}
    assert {name: rows[name]["crane_seconds_change"] for name in ours} == changes
    assert {name for name, row in rows.items() if row["same_input"]} == set(BLOCKS)
    assert rows[FORMULA]["crane_percent_change"] is None
    assert document["totals"]["blocks"] == len(BLOCKS)
    assert document["totals"]["crane_seconds_change"] == round(sum(changes.values()), 3)


def test_a_comparison_says_where_it_is_not_like_for_like(report):
    shown = report(3, "--compare", 1).stdout
    assert re.search(r"B9 .* different input", shown)
    assert re.search(r"gone .* not in run 3", shown)
    assert re.search(r"stuck .* not in run 1, failed in run 3", shown)
    assert "the 1 block planned in both" in shown


def test_runs_with_no_plan_in_common_have_no_total(report):
    shown = report(4, "--compare", 1).stdout
    assert "No block was planned in both runs." in shown
    assert "Total" not in shown


def test_blocks_that_share_a_cause_share_a_line():
    causes = {"A": "cancelled", "B": "line 2:\nno tier", "C\n": "cancelled"}
    blocks = [{"block": name, "status": "failed", "error": why} for name, why in causes.items()]
    assert failures(blocks) == {"cancelled": "A, C\\n", "line 2:\nno tier": "B"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([99], "there is no run 99"),
        (["last"], "'last' is no run's number, nor latest"),
        ([3, "--compare", 10**30], "there is no run"),
        (["--csv", "--json"], "not both"),
        (["--trend", "--compare", 1], "--compare goes with neither"),
        (["--html", "file/page.html"], "cannot be written"),
    ],
)
def test_what_cannot_be_reported_is_refused(report, tmp_path, arguments, message):
    (tmp_path / "file").touch()
    done = report(*arguments, status=2)
    assert message in done.stderr
    assert done.stdout == "" or "--json" in arguments


def test_a_database_with_no_runs_says_how_to_make_one(yardplan):
    assert "plan something first" in yardplan("report", status=2).stderr
    yardplan("db", "upgrade")
    assert "no runs yet" in yardplan("report", status=2).stderr


def test_a_damaged_plan_makes_no_page(yardplan, sqlite_url, tmp_path, kernels):
    engine = new_database(sqlite_url)
    store(engine, night([BLOCKS["B9"]], SEARCH))
    with engine.begin() as connection:
        connection.exec_driver_sql("DELETE FROM moves WHERE seq = 3")
    engine.dispose()
    assert "B9 is not legal" in yardplan("report", "--html", "page.html", status=2).stderr
    assert not (tmp_path / "page.html").exists()


def test_the_page_holds_no_address_and_no_markup_of_the_snapshot(yardplan, history, tmp_path):
    yardplan.use(database=history.url)
    done = yardplan("report", 3, "--html", "new/page.html", env={"PYTHONPROFILEIMPORTTIME": "1"})
    page = (tmp_path / "new" / "page.html").read_text("utf-8")
    assert page.count("</script>") == page.count("<script") == len(BLOCKS) + 1
    assert not re.search(r"<img|<!--|https?:|\x1b", page)
    assert str(tmp_path / "new" / "page.html") in done.stderr
    imported = re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE)
    assert "jinja2" in imported
    assert "numba" not in imported


def test_the_commands_of_the_manual_run(yardplan, pytestconfig, tmp_path, kernels):
    shutil.copytree(pytestconfig.rootpath / "examples", tmp_path / "examples")
    manual = (pytestconfig.rootpath / "docs" / "reports.md").read_text("utf-8")
    commands = re.findall(r"^(?:\| `)?yardplan ([^`>\n]+)", manual, re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        assert yardplan(*shlex.split(command)).stdout
    assert (tmp_path / "report.html").exists()


def test_a_duration_rounds_up_into_the_next_unit():
    shown = [duration(seconds) for seconds in (-0.01, 2.46, 59.99, 242.4, 599.7, 3599, -3900)]
    assert shown == ["0 s", "2.5 s", "1 min", "4 min 02 s", "10 min", "1 h 00 min", "-1 h 05 min"]
