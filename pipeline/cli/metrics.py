"""`yardplan metrics`."""

import click

from pipeline.operating.metrics import as_text, read_metrics


@click.command()
def metrics() -> None:
    """Print the night's, the queue's and the workers' state, in Prometheus's text format.

    A server that is down is a figure too, so the exit status is still 0.
    """
    click.echo(as_text(read_metrics()).encode(), nl=False)
