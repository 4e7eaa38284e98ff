"""The arguments that the commands which make or follow a run have in common."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from pipeline.cli.options import Command, planning_options, snapshot_date_option
from pipeline.cli.tables import json_option
from pipeline.files.faults import shown
from pipeline.planfiles.writing import FORMATS
from pipeline.reading.parsed import ParsedSnapshots
from pipeline.report.exporting import PlanFolder
from pipeline.store.database import open_database
from pipeline.store.lineage import LATEST, current_run

_CONTAINER_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def run_number(text: str) -> int | None:
    """A RUN as it was typed. None is `latest`."""
    try:
        return None if text.lower() == LATEST else int(text)
    except ValueError:
        raise click.BadParameter(f"{shown(text)} is no run's number, nor {LATEST}") from None


def _run_or_latest(text: str) -> int:
    if (number := run_number(text)) is not None:
        return number
    with open_database().connect() as connection:
        return current_run(connection)


# The type of an argument that takes a run's number, or `latest` for the newest run of all.
RUN = _run_or_latest


def usable_cores() -> int:
    """A limit in seconds buys less search if more tasks run than there are cores to run them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, _CONTAINER_QUOTA.read_text().split())
        cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1


_snapshots_argument = click.argument(
    "snapshots",
    metavar="SNAPSHOT...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path, readable=False),
)
run_argument = click.argument("run_id", metavar="RUN", type=RUN)
_label_option = click.option("--label", metavar="TEXT", help="A name to know the run by.")
out_option = click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write one plan a block, as DIR/<block>.csv.",
)
format_option = click.option(
    "--format",
    "plan_format",
    type=click.Choice(FORMATS),
    default=FORMATS[0],
    show_default=True,
    help="The kind of plan file.",
)
wait_option = click.option(
    "--wait", is_flag=True, help="Follow the run to its end. --out implies this."
)
concurrency_option = click.option(
    "--concurrency",
    metavar="N",
    type=click.IntRange(1, 1024),
    default=usable_cores,
    help="Searches to run at once.  [default: this machine's cores]",
)


def new_run_options(command: Command) -> Command:
    """What `plan` and `submit` both take."""
    for option in (json_option, format_option, out_option, snapshot_date_option, _label_option):
        command = option(command)
    return _snapshots_argument(planning_options(command))


def folder_for(
    night: ParsedSnapshots, snapshots: Sequence[Path], out: Path | None, plan_format: str
) -> PlanFolder | None:
    """The folder for a night's plans, unless one would replace a file that is no plan."""
    if out is None:
        return None
    folder = PlanFolder(out, plan_format)
    folder.check(read.block.name for read in night.blocks)
    return folder
