"""`yardplan tradeoff`, as a user runs it."""

import pytest
from click.testing import CliRunner

from pipeline.cli import main

YARD = """container,block,bay,row,tier,priority
low,A,1,1,1,1
mid,A,1,1,2,2
top,A,1,1,3,3
far,A,2,3,1,4
"""


def test_each_length_gives_what_plan_gives_and_is_stored_as_an_experiment(yardplan, kernels):
    (yardplan.folder / "yard.csv").write_text(YARD)
    search = ("yard.csv", "--iterations", 200)
    search += "--snapshot-date", "2027-03-15"
    found = yardplan.json("tradeoff", *search, "--housekeeping", "30,0.5", "--html", "plot.html")
    assert "returns most" in (yardplan.folder / "plot.html").read_text()
    stored = yardplan.json("status", found["runs"][1])
    assert (stored["label"], stored["snapshot_date"]) == ("tradeoff, 30 min", "2027-03-15")
    none, too_short, ample = found["blocks"][0]["nights"]
    assert too_short["housekeeping_note"] and too_short["day_saved_seconds"] == 0
    assert ample["day_saved_seconds"] > 0
    (planned,) = yardplan.json("plan", *search, "--housekeeping", 30)["blocks"]
    assert planned["expected_day_seconds_without"] == none["expected_day_seconds"]
    for key in ("expected_day_seconds", "housekeeping_seconds", "housekeeping_moves"):
        assert planned[key] == ample[key]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--housekeeping 30,2h", "'30,2h' is not a list such as"),
        ("--housekeeping 30,-5", "housekeeping must be at least 0, not -5"),
        ("--housekeeping nan", "housekeeping must be a finite number, not nan"),
        ("--housekeeping 0", "give a length above 0"),
        ("--method paper", "cannot plan housekeeping"),
        ("--html yard.csv", "is never overwritten"),
        ("--html yard.csv/plot.html", "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_any_planning(tmp_path, monkeypatch, kernels, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "yard.csv").write_text(YARD)
    done = CliRunner().invoke(main, ["tradeoff", ".", *arguments.split()])
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
    assert (tmp_path / "yard.csv").read_text() == YARD
