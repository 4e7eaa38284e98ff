"""`yardplan plan`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from pipeline.cli import run_options
from pipeline.cli.planning import plan_new_run
from pipeline.reading.snapshots import read_night


@click.command()
@run_options.new_run_options
@run_options.concurrency_option
def plan(snapshots: tuple[Path, ...], **asked: Any) -> None:
    """Plan snapshots here, on this machine's cores.

    A SNAPSHOT is a file, or a folder of them.
    """
    plan_new_run(partial(read_night, snapshots), **asked)
