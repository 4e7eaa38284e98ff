"""`yardplan replan`, as a user runs it."""

import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/day.md").read_text()

pytestmark = pytest.mark.usefixtures("kernels")

pytestmark = pytest.mark.usefixtures("forked")


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_manuals_worked_day(yardplan, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "events.csv").write_text(re.search(r"```csv\n(.*?)```", PAGE, re.S)[1])
    commands = [shlex.split(line) for line in re.findall(r"^\$ yardplan (.*)", PAGE, re.M)]
    plans = []
    for parent, command in enumerate(commands[:4]):
        summary = yardplan.json(*command, *["--iterations", 200] * bool(parent))
        assert (summary["run"], summary["parent_run"]) == (parent + 1, parent or None)
        plans.append(rows_of(tmp_path / "plans/A1.csv"))
    _, closed, early, last = plans
    assert (closed[0]["seq"], closed[0]["phase"]) == ("1", "housekeeping")
    assert not any(row["to_position"].startswith("A1-18-05") for row in closed)
    leaving = [row["container"] for row in early if row["action"] == "retrieve"]
    assert leaving[:2] == ["XORU4243563", "XTDU9993950"]
    leaving = {row["container"] for row in last if row["action"] == "retrieve"}
    assert leaving & {"XNAU7700014", "XTDU4689523"} == {"XNAU7700014"}
    assert "not coming" in yardplan(*commands[4]).stdout

    (tmp_path / "events.csv").write_text("event,container\n\nnext,XORU4243563\n")
    refused = yardplan("replan", 3, "A1", "--done", 12, "--events", "events.csv", status=2)
    assert "events.csv, line 3: container 'XORU4243563' has already left" in refused.stderr
    stale = yardplan("replan", 2, "A1", "--done", 3, "--out", "plans", "--json")
    assert "replan run 4 instead" in stale.stderr
    summary = json.loads(stale.stdout)
    assert (summary["run"], summary["moves_changed"], summary["extra_crane_seconds"]) == (5, 0, 0)
    positions = [(row["from_position"], row["to_position"]) for row in closed[3:]]
    again = rows_of(tmp_path / "plans/A1.csv")
    assert [(row["from_position"], row["to_position"]) for row in again] == positions
