"""Experiments on stored blocks: `rerun`, and the snapshot that a run gives back."""

from dataclasses import replace
from pathlib import Path

import pytest

from pipeline.planfiles.booked import booked_times, until_time
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.snapshots import write_snapshot
from pipeline.yard.block import Stack
from pipeline.yard.errors import InputError
from tests.cli.test_plan import query
from tests.snapshots import drop, snapshot

EXAMPLE = Path(__file__).parents[2] / "examples" / "night"
BOOKED = """container,block,bay,row,tier,length,reefer,appointment
a,K,1,A,1,20,Y,2027-03-15 08:00-09:00
b,K,1,A,2,20,N,2027-03-15 14:00-15:00
c,K,3,C,1,20,N,2027-03-16 08:00-09:00
d,K,6,B,1,40,N,
"""


def test_a_rerun_needs_no_file_changes_only_what_is_asked_and_is_in_no_night(yardplan, kernels):
    path = drop(yardplan.folder / "yard.csv", snapshot("A", "B"))
    first = yardplan.json("plan", path, "--iterations", 50, "--seed", 4)
    path.unlink()
    drop(yardplan.folder / "fitted.toml", "handling_seconds = 30\nseed = 5\nrows = 9\n")
    options = "--block", "b", "--config", "fitted.toml", "--seed", 6, "--time-limit", 0.01
    same, changed = yardplan.json("rerun", 1), yardplan.json("rerun", 1, *options)

    assert same["blocks"][0]["crane_seconds"] == first["blocks"][0]["crane_seconds"]
    assert (changed["label"], changed["snapshot_date"]) == (
        "rerun of run 1",
        first["snapshot_date"],
    )
    assert changed["warnings"] == ["fitted.toml: a stored block keeps its own rows"]
    settings = "name, seed, iteration_limit, handling_seconds_per_move FROM blocks WHERE run_id > 1"
    assert query(yardplan.folder, f"SELECT {settings} ORDER BY id") == [
        *(("A", 4, 50, 60), ("B", 4, 50, 60), ("B", 6, None, 30))
    ]
    assert query(yardplan.folder, "SELECT DISTINCT run FROM night_plans") == [(1,)]
    for wrong, cause in (("--until=06:00", "how to read a file"), ("--block=C", "no block C")):
        assert cause in yardplan("rerun", 1, wrong, status=2).stderr


def test_a_snapshot_reads_back_the_same_and_replaces_nothing(tmp_path):
    booked = drop(tmp_path / "booked.csv", BOOKED)
    until = ReadOptions(until="2027-03-15T23:00", slot_minutes=120, settings={"seed": 3})
    for name, stored in (("a", read_night([EXAMPLE])), ("b", read_night([booked], until))):
        stored.warnings.clear()
        assert write_snapshot(stored, tmp_path / name) == []
        again = read_night([tmp_path / name])
        assert again.snapshot_date == stored.snapshot_date
        for ours, theirs in zip(stored.blocks, again.blocks, strict=True):
            assert (ours.block.rules, ours.settings) == (theirs.block.rules, theirs.settings)
            assert ours.block.slots() == theirs.block.slots()
    for times in (booked_times, until_time):
        assert times(ours.block.bookings) == times(theirs.block.bookings)
    with pytest.raises(InputError, match="never overwritten"):
        write_snapshot(stored, tmp_path / "b")

    (read,) = stored.blocks
    stored.blocks[0] = replace(read, block=read.block.with_cranes_at([Stack(1, 1)]))
    (warning,) = write_snapshot(stored, tmp_path / "c")
    assert "K does not read back with the same cranes' places" in warning
