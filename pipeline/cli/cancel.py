"""`yardplan cancel`."""

import click

from pipeline.cli import run_options
from pipeline.report.figures import counted
from pipeline.store.backtests import part_name
from pipeline.store.database import open_database
from pipeline.store.runs import stop_run


@click.command()
@run_options.run_argument
def cancel(run_id: int) -> None:
    """Stop a run, and keep the plans that it has made."""
    with open_database().begin() as connection:
        part = part_name(connection, run_id)
        stopped = stop_run(connection, run_id, "cancelled")
    if stopped:
        click.echo(f"Cancelled {counted(stopped, part)}: `yardplan retry {run_id}` undoes that.")
    else:
        click.echo(f"Run {run_id} had already ended.")
