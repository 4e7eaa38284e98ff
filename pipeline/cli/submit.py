"""`yardplan submit`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from pipeline.cli import run_options
from pipeline.cli.planning import plan_new_run
from pipeline.reading.snapshots import read_night


@click.command()
@run_options.new_run_options
@run_options.wait_option
def submit(snapshots: tuple[Path, ...], **asked: Any) -> None:
    """Plan snapshots on the queue.

    A SNAPSHOT is a file, or a folder of them.
    """
    plan_new_run(partial(read_night, snapshots), queue=True, **asked)
