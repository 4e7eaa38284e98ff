"""`yardplan init`."""

from pathlib import Path

import click

from pipeline.cli.options import FILE, yard_options
from pipeline.reading.init import write_config
from pipeline.reading.parsed import ReadOptions
from pipeline.report.terminal import inert, tell


@click.command()
@click.argument("snapshot", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The file to write.  [default: yardplan.toml beside the snapshot]",
)
@click.option("--traffic", type=FILE, help="A log of trucks, to write how that is read too.")
@yard_options
def init(snapshot: Path, out: Path | None, options: ReadOptions) -> None:
    """Write a config of all that a snapshot's reading infers.

    Each column, code and block has a line in it, to read and correct once. Options that are given,
    and a config that is in use, are carried into it. It never overwrites a file.
    """
    written = write_config(snapshot, options, out)
    for cause in written.refusals:
        tell(f"warning: {cause}", "yellow")
    marks = f"{written.guesses:,} lines are marked GUESS, and {written.choices:,} OPEN"
    click.echo(f"Wrote {inert(written.path)}. Read it, and correct what is wrong: {marks}.")
