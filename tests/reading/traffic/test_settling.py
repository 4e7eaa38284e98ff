"""`inspect --traffic` and `init --traffic`."""

import json
import tomllib

from tests.reading.desk import CLEAN

LOG = """Tran Type,Container,Size,Gate In,Gate Out,Status
RE,XAAU0000099,40,2027-03-15 07:00,2027-03-15 07:20,COMPLETE
DI,XAAU0000011,40,2027-03-15 08:00,2027-03-15 08:20,CANCEL
DI,XAAU0000022,40,2027-03-15 09:00,2027-03-15 09:20,COMPLETE
"""
ARGUMENTS = ("site", "--traffic", "site/gate.csv", "--block", "1A")


def test_what_inspect_shows_init_writes_down(yardplan, forked, tmp_path):
    (site := tmp_path / "site").mkdir()
    for name, text in {"yard.csv": CLEAN, "gate.csv": LOG, "last_week.csv": LOG}.items():
        (site / name).write_text(text)
    before = json.loads(yardplan("inspect", *ARGUMENTS, "--json").stdout)
    log = before["files"][-1]

    assert log["columns"]["Tran Type"] == "event"
    assert "from 2027-03-15 07:00 it plays: delivery 1, pickup 1" in log["notes"]
    assert "last_week.csv: it is a log" in " ".join(before["warnings"])

    yardplan("init", *ARGUMENTS)
    written = tomllib.loads((site / "yardplan.toml").read_text())["traffic"]
    assert (written["lines"], written["pickup"], written["ignore"]) == (
        "events",
        ["DI"],
        ["CANCEL"],
    )
    assert json.loads(yardplan("inspect", *ARGUMENTS, "--json").stdout)["files"][-1] == log
