"""What --out replaces, keeps and withdraws."""

from zipfile import ZipFile

import pytest

from pipeline.planfiles.formats import is_plan_file
from tests.snapshots import drop, snapshot
from yardplan import read_blocks

pytestmark = pytest.mark.usefixtures("forked")
QUICK = ("--iterations", 1, "--out", "plans")


@pytest.fixture
def plan_file(yardplan):
    drop(yardplan.folder / "yard.csv", snapshot("A", "B"))
    return yardplan.folder / "plans" / "A.csv"


def test_a_superseded_plan_and_its_replan_never_replace_a_later_plans_file(yardplan, plan_file):
    for _ in range(2):
        yardplan("plan", "yard.csv", *QUICK)
    later = plan_file.read_bytes()
    replan = "replan", 1, "A", "--done", 0, "--iterations", 1
    for command in (("export", 1), ("export", 1, "--format", "xlsx"), replan):
        assert "holds a later plan" in yardplan(*command, "--out", "plans", status=1).stderr
        assert plan_file.read_bytes() == later
    assert not plan_file.with_suffix(".xlsx").exists()
    assert "not in force" in yardplan("export", 1, "--out", "plans", "--force").stderr
    assert plan_file.read_text().splitlines()[1].endswith(",1")


def test_a_plan_in_force_withdraws_an_older_one_in_another_format(yardplan, plan_file):
    yardplan("plan", "yard.csv", *QUICK, "--format", "json")
    yardplan("export", 1, "--out", "plans")
    assert "A.json is withdrawn" in yardplan("replan", 1, "A", "--done", 1, *QUICK).stderr
    names = {path.name for path in plan_file.parent.iterdir()}
    assert names == {"A.csv", "A.json.withdrawn", "B.csv", "B.json"}


def test_a_strangers_file_in_a_lists_place_stops_any_command_before_its_work(yardplan, plan_file):
    yardplan("plan", "yard.csv", "--iterations", 1)
    (strangers := plan_file.parent / "drivers" / "B-crane-2.csv").parent.mkdir(parents=True)
    strangers.write_text("mine")
    for command in (("plan", "yard.csv", "--cranes", 2, "--crane-gap", 1), ("retry", 1)):
        assert "never overwritten" in yardplan(*command, "--out", "plans", status=2).stderr
    assert (strangers.read_text(), plan_file.exists()) == ("mine", False)


def test_a_failure_withdraws_yesterdays_plan(yardplan, plan_file):
    yardplan("plan", "yard.csv", "--snapshot-date", "2026-03-01", *QUICK)
    yard, other = yardplan.folder / "yard.csv", plan_file.with_name("B.csv")
    lines = yard.read_text().splitlines(keepends=True)
    yard.write_text("".join([*lines, lines[1].replace("AA", "twin")]))
    assert "A.csv is withdrawn" in yardplan("plan", "yard.csv", *QUICK, status=1).stderr
    assert (plan_file.exists(), other.exists()) == (False, True)

    yard.write_text("no table at all\n")
    yardplan("plan", "yard.csv", *QUICK, status=2)
    assert {path.suffix for path in plan_file.parent.iterdir()} == {".withdrawn"}


def test_no_command_overwrites_a_file_that_is_not_its_own(yardplan, plan_file):
    drop(plan_file, "my own list\n")
    assert "never overwritten" in yardplan("plan", "yard.csv", *QUICK, status=2).stderr
    yardplan("plan", "yard.csv", "--iterations", 1)
    for command in ("export 1 --out plans", "report --html yardplan.db", "report --html yard.csv"):
        assert "never overwritten" in yardplan(*command.split(), status=2).stderr
    assert plan_file.read_text() == "my own list\n"
    assert (yardplan.folder / "yard.csv").read_text() == snapshot("A", "B")
    assert yardplan.json("status", 1)["status"] == "done"


def test_a_damaged_workbook_is_not_taken_for_a_plan(tmp_path):
    with ZipFile(path := tmp_path / "A.xlsx", "w") as book:
        book.writestr("[Content_Types].xml", "<cut")
    assert not is_plan_file(path)


def test_an_emptied_block_has_no_snapshot_to_export(yardplan):
    drop(yardplan.folder / "yard.csv", "block,bay,row,tier,container,priority\nA,1,1,1,last,1\n")
    yardplan("plan", "yard.csv", "--iterations", 1)
    yardplan("replan", 1, "A", "--done", 1)
    assert "A is empty" in yardplan("export", 2, "--out", "again", "--snapshot", status=2).stderr


def test_a_runs_snapshot_is_exported_and_gives_the_same_blocks(yardplan, plan_file):
    yardplan("plan", "yard.csv", "--iterations", 1)
    yardplan("export", 1, "--out", "again", "--snapshot")
    assert [block.stacks for block, _ in read_blocks(yardplan.folder / "again")] == [
        block.stacks for block, _ in read_blocks(yardplan.folder / "yard.csv")
    ]
    assert (
        "never overwritten"
        in yardplan("export", 1, "--out", "again", "--snapshot", status=2).stderr
    )
