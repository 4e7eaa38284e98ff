"""`yardplan replan`, as a user runs it."""

import csv
import json
import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/day.md").read_text()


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
    report = yardplan(*commands[4]).stdout
    assert "not coming" in report
    assert re.search(r"last done: \d+, XTDU9993950 from .* to its truck", report)
    assert "is legal" in yardplan("verify", "--run", 4, "plans/A1.csv").stdout

    (tmp_path / "events.csv").write_text("event,container\n\nnext,XORU4243563\n")
    refused = yardplan(
        "replan", 3, "A1", "--done", 12, "--events", "events.csv", "--out", "new/plans", status=2
    )
    assert "events.csv, line 3: container 'XORU4243563' has already left" in refused.stderr
    assert not (tmp_path / "new").exists()
    stale = yardplan("replan", 2, "A1", "--done", 3, "--out", "plans", "--json", status=1)
    assert "run 4, replan that" in stale.stderr
    assert rows_of(tmp_path / "plans/A1.csv") == last
    yardplan("export", 5, "--out", "plans", "--force")
    summary = json.loads(stale.stdout)
    assert (summary["run"], summary["moves_changed"], summary["extra_crane_seconds"]) == (5, 0, 0)
    positions = [(row["from_position"], row["to_position"]) for row in closed[3:]]
    again = rows_of(tmp_path / "plans/A1.csv")
    assert [(row["from_position"], row["to_position"]) for row in again] == positions

    (tmp_path / "events.csv").write_text("event,container\n")
    quick = "--iterations", 20
    ended = yardplan(
        "replan", 5, "a1", "--done", 0, "--end-night", "--events", "events.csv", *quick
    )
    words = " ".join(ended.stdout.split())
    assert re.search(
        r"Replan of run 5 .* housekeeping is [^,]* shorter and the planned day [^,]* longer", words
    )
    assert "events.csv: it holds no events" in ended.stderr


def test_two_cranes_of_which_one_breaks_down(yardplan, tmp_path):
    options = "--iterations", 20, "--out", "plans"
    yardplan(
        "plan", ROOT / "examples/night", "--block", "A1", "--cranes", 2, "--crane-gap", 4, *options
    )
    old = rows_of(tmp_path / "plans/A1.csv")
    last = {row["crane"]: row["seq"] for row in old[:12]}
    refused = yardplan("replan", 1, "A1", "--done", last["1"], status=2)
    assert "say how far crane 2 has come too" in refused.stderr

    done = [word for pair in last.items() for word in ("--done", ":".join(pair))]
    summary = yardplan.json("replan", 1, "A1", *done, "--crane-out", 1, *options)
    assert "no crane can reach" in summary["warnings"][0]
    yardplan("replan", "latest", "A1", "--done", 0, "--crane-out", "1,-2", *options)
    new = rows_of(tmp_path / "plans/A1.csv")
    assert {row["crane"] for row in new} == {"2"}
    due = [
        {row["container"] for row in rows if row["action"] == "retrieve"}
        for rows in (old[12:], new)
    ]
    assert due[0] == due[1]
    assert "is legal" in yardplan("verify", "--run", "latest", "plans/A1.csv").stdout
