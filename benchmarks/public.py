"""The public instances, their published figures and the independent plan checker.

The project ships none of them: YARDPLAN_SHARED names their folder (docs/benchmarks.md).
"""

import csv
import os
import runpy
import sys
import tempfile
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pipeline.files.names import file_names
from testbed.cli import Yardplan

Row = Mapping[str, Any]
AN_HOUR = 3600


def shared() -> Path:
    if not os.environ.get("YARDPLAN_SHARED"):
        sys.exit("Set YARDPLAN_SHARED to the folder of public instances: see docs/benchmarks.md.")
    return Path(os.environ["YARDPLAN_SHARED"]).resolve()


def published(name: str) -> dict[str, Row]:
    """A set's table, by instance."""
    with (shared() / "benchmarks" / f"{name}.csv").open(newline="") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def instances(name: str) -> dict[str, Path]:
    """The file of each instance in a set's table."""
    files = {path.stem: path for path in (shared() / "benchmarks" / name).iterdir()}
    return {instance: files[instance] for instance in published(name)}


def planned(
    snapshots: Mapping[str, Path],
    time_limit: float,
    *options: object,
    handling: float = 60,
    same_bay: bool = False,
) -> dict[str, Row]:
    """Run `yardplan plan` on the files of these blocks, and give each block's checked summary."""
    reach = "bay" if same_bay else "block"
    with tempfile.TemporaryDirectory() as folder:
        summary = Yardplan(Path(folder)).json(
            *("plan", *dict.fromkeys(snapshots.values()), "--out", "plans", *options),
            *("--time-limit", time_limit, "--handling-seconds", handling, "--relocations", reach),
            timeout=AN_HOUR,
        )
        return checked(summary["blocks"], snapshots, Path(folder, "plans"), handling, same_bay)


def checked(
    blocks: Iterable[Row],
    snapshots: Mapping[str, Path],
    plans: Path,
    handling: float,
    same_bay: bool,
) -> dict[str, Row]:
    """The blocks by name, once check_plan.py has accepted each plan with the same totals."""
    by_name = {block["block"]: block for block in blocks}
    stems = file_names(by_name)
    for name, snapshot in snapshots.items():
        ours = by_name[name]
        theirs = _checker()(snapshot, plans / f"{stems[name]}.csv", handling, same_bay=same_bay)
        gap = abs(ours["crane_seconds"] - theirs["crane_seconds"])
        if gap > 0.051 or ours["moves"] != theirs["moves"]:
            sys.exit(f"{name}: the summary says {ours}, but check_plan.py says {theirs}")
    return by_name


@cache
def _checker() -> Any:
    return runpy.run_path(str(shared() / "check_plan.py"))["check"]
