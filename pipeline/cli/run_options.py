"""The arguments that the commands which make or follow a run have in common."""

from pathlib import Path

import click

from pipeline.cli.options import Command, planning_options, snapshot_date_option
from pipeline.cli.tables import json_option
from pipeline.files.faults import shown
from pipeline.planfiles.writing import FORMATS
from pipeline.store.nights.in_force import newest_run
from pipeline.store.server.database import open_database
from pipeline.system.machine import usable_cores
from pipeline.system.ready_by import read_ready_by

# The word that stands for a run's number.
LATEST = "latest"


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
        return newest_run(connection)


# The type of an argument that takes a run's number, or `latest` for the newest run of all.
RUN = _run_or_latest


snapshots_argument = click.argument(
    "snapshots",
    metavar="SNAPSHOT...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path, readable=False),
)
run_argument = click.argument("run_id", metavar="RUN", type=RUN)
label_option = click.option("--label", metavar="TEXT", help="A name to know the run by.")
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
ready_by_option = click.option(
    "--ready-by",
    metavar="TIME",
    callback=lambda _context, _option, text: None if text is None else read_ready_by(text),
    help="When the plans are due, in place of a time limit: 05:00, a date and time, or +90m.",
)
_in_force_option = click.option(
    "--in-force/--experiment",
    default=None,
    help="Put the plans in force, or only store them.  "
    "[default: in force, unless the scheduler has had the block for this night or a later one]",
)


def new_run_options(command: Command) -> Command:
    """What `plan` and `submit` both take."""
    own = label_option, snapshot_date_option, ready_by_option, _in_force_option
    for option in reversed((*own, out_option, format_option, json_option)):
        option(command)
    return snapshots_argument(planning_options(command))
