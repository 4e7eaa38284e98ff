"""The public instances and their published figures, and runs of the command that are checked.

The project ships no instance. YARDPLAN_INSTANCES names a folder that holds them at any depth, such
as one with clones of their repositories (docs/benchmarks.md).
"""

import csv
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pipeline.files.names import file_names
from pipeline.planfiles.verification import verify_plan
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from testbed.cli import Yardplan

Row = Mapping[str, Any]
AN_HOUR = 3600
_PUBLISHED = Path(__file__).with_name("published")
_REPOSITORIES = {
    "lee": "operagang/CRP_RL",
    "shin": "operagang/CRP_RL",
    "caserta": "rubenlej/block-relocation-problem",
    "premarshalling": "ahottung/DLTS",
}


def read_table(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def published(name: str) -> dict[str, Row]:
    """A set's table, by instance."""
    return {row["instance"]: row for row in read_table(_PUBLISHED / f"{name}.csv")}


def instances(name: str) -> dict[str, Path]:
    """The file of each instance in a set's table."""
    folder = os.environ.get("YARDPLAN_INSTANCES")
    remedy = f"clone github.com/{_REPOSITORIES[name]} into the folder that YARDPLAN_INSTANCES names"
    if not folder:
        sys.exit(f"YARDPLAN_INSTANCES is not set: {remedy}.")
    paths = sorted(Path(folder).resolve().rglob("*"))
    files = {_instance_name(path): path for path in paths if path.suffix in (".txt", ".dat")}
    if missing := [instance for instance in published(name) if instance not in files]:
        sys.exit(f"{folder} lacks {len(missing)} instances, such as {missing[0]}: {remedy}.")
    return {instance: files[instance] for instance in published(name)}


def lee_sample() -> dict[str, Path]:
    """The first random Lee instance of each of the ten shapes."""
    return {n: file for n, file in instances("lee").items() if n[0] == "R" and n.endswith("001")}


def _instance_name(path: Path) -> str:
    """DLTS numbers its files afresh in each set's folder, as in 5x5_cv1_test/0.dat."""
    if path.stem.isdecimal():
        return f"{path.parent.name.removesuffix('_test')}_{path.stem}"
    return path.stem


def planned(
    files: Mapping[str, Path],
    time_limit: float,
    *options: object,
    handling: float = 60,
    same_bay: bool = False,
    max_tiers: int = 0,
) -> dict[str, Row]:
    """Run `yardplan plan` on these instances, and give each one's checked summary."""
    options += ("--handling-seconds", handling, "--relocations", "bay" if same_bay else "block")
    options += ("--max-tiers", max_tiers) if max_tiers else ()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A block is named after its file.
        copies = {n: Path(shutil.copy(file, folder / f"{n}.txt")) for n, file in files.items()}
        summary = Yardplan(folder).json(
            *("plan", *copies.values(), "--out", "plans", "--time-limit", time_limit, *options),
            timeout=AN_HOUR,
        )
        return checked(summary["blocks"], copies, folder / "plans", handling, same_bay, max_tiers)


def checked(
    blocks: Iterable[Row],
    files: Mapping[str, Path],
    plans: Path,
    handling: float,
    same_bay: bool,
    max_tiers: int = 0,
) -> dict[str, Row]:
    """The blocks by name, once each plan file has been replayed to its summary's totals."""
    by_name = {block["block"]: block for block in blocks}
    stems = file_names(by_name)
    for name, snapshot in files.items():
        ours = by_name[name]
        theirs = _verified(snapshot, plans / f"{stems[name]}.csv", handling, max_tiers, same_bay)
        gap = abs(ours["crane_seconds"] - theirs["crane_seconds"])
        if gap > 0.051 or ours["moves"] != theirs["moves"]:
            sys.exit(f"{name}: the summary says {ours}, but its plan file replays to {theirs}")
    return by_name


def _verified(snapshot: Path, plan: Path, handling: float, max_tiers: int, same_bay: bool) -> Row:
    settings = {"handling_seconds": handling, "relocations": "bay" if same_bay else "block"}
    night = read_night([snapshot], ReadOptions(max_tiers=max_tiers or None, settings=settings))
    (verdict,), _ = verify_plan(plan, night)
    if verdict.plan is None:
        sys.exit(f"{plan.name} is illegal: {verdict.error}")
    return {"moves": verdict.plan.moves, "crane_seconds": verdict.plan.crane_seconds}
