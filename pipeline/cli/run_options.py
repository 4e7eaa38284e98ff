"""The arguments that the commands which make or follow a run have in common."""

from pathlib import Path

import click

from pipeline.cli.options import (
    FOLDER,
    json_option,
    planning_options,
    snapshot_date_option,
    together,
)
from pipeline.files.faults import shown
from pipeline.files.output import check_output, is_page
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


def run_or_latest(text: str) -> int:
    """The type of an argument that takes a run's number, or `latest` for the newest run of all."""
    if (number := run_number(text)) is not None:
        return number
    with open_database().connect() as connection:
        return newest_run(connection)


def _page(text: str) -> Path:
    check_output(path := Path(text), is_page)
    return path


snapshots_argument = click.argument(
    "snapshots",
    metavar="SNAPSHOT...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path, readable=False),
)
run_argument = click.argument("run_id", metavar="RUN", type=run_or_latest)
label_option = click.option("--label", metavar="TEXT", help="A name to know the run by.")
html_option = click.option(
    "--html", "page", metavar="FILE", type=_page, help="Write one self-contained page."
)
format_option = click.option(
    "--format",
    "plan_format",
    type=click.Choice(FORMATS),
    default=FORMATS[0],
    show_default=True,
    help="The kind of plan file.",
)
output_options = together(
    click.option("--out", metavar="DIR", type=FOLDER, help="Write each plan as DIR/<block>.csv."),
    format_option,
    json_option,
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
# What `plan` and `submit` both take.
new_run_options = together(
    snapshots_argument,
    planning_options,
    label_option,
    snapshot_date_option,
    ready_by_option,
    click.option(
        "--in-force/--experiment",
        default=None,
        help="Put the plans in force, or only store them.  "
        "[default: in force, unless the scheduler has had the block for this night or a later one]",
    ),
    output_options,
)
