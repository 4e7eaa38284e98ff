"""`yardplan withdraw`."""

import click

from pipeline.cli import run_options
from pipeline.report.terminal import tell
from pipeline.store.nights import entering
from pipeline.store.server.database import open_database


@click.command()
@run_options.run_argument
@click.argument("block", required=False)
def withdraw(run_id: int, block: str | None) -> None:
    """Take a run's plans, or one block's, out of their night.

    That night's plan before it is in force again. Replans of it are withdrawn too. Nothing is
    deleted, and a search that is under way goes on until `cancel` stops it.
    """
    with open_database().begin() as connection:
        withdrawals = entering.withdraw(connection, run_id, block)
    for name, night, run in withdrawals:
        now = f"has the plan of run {run}" if run else "has no plan"
        tell(f"in the night of {night}, block {name} now {now}")
