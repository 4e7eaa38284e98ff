"""`yardplan worker`."""

import click

from pipeline.cli import run_options


@click.command()
@run_options.concurrency_option
def worker(concurrency: int) -> None:
    """Plan what is on the queue, and recover what gets lost, until stopped."""
    # Imported here so that no other command waits for Numba.
    from workers.service import run_worker

    run_worker(concurrency)
