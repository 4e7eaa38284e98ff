"""`yardplan rerun`."""

from functools import partial
from typing import Any

import click

from pipeline.cli import run_options
from pipeline.cli.options import planning_options
from pipeline.cli.planning import plan_new_run
from pipeline.store.experiments import stored_blocks, with_options
from pipeline.store.server.database import open_database


@click.command()
@run_options.run_argument
@planning_options
@click.option("--queue", is_flag=True, help="Plan on the queue, and not on this machine.")
@run_options.wait_option
@click.option("--label", metavar="TEXT", help="A name to know it by.  [default: rerun of run RUN]")
@run_options.ready_by_option
@run_options.output_options
@run_options.concurrency_option
def rerun(run_id: int, label: str | None, **asked: Any) -> None:
    """Plan a stored run's blocks again, as an experiment.

    A setting that no option or --config gives stays as it was in that run, whatever its default.
    """
    with open_database().connect() as connection:
        read = partial(with_options, stored_blocks(connection, run_id))
    plan_new_run(read, label=label or f"rerun of run {run_id}", in_force=False, **asked)
