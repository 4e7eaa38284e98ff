"""`yardplan calibrate`."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from textwrap import wrap

import click

from pipeline.actuals import calibration
from pipeline.actuals.fitting import FIGURES
from pipeline.cli.options import json_option
from pipeline.files.names import loose_name
from pipeline.report.terminal import inert, warn
from pipeline.store.nights.actuals import known_blocks
from pipeline.store.nights.comparisons import load_moves
from pipeline.store.server.database import open_database
from pipeline.store.tables.actuals import ActualMoveRow
from pipeline.yard.errors import InputError

# More would take longer, settle nothing further, and tell of a crane as it once was.
_MOST_MOVES = 10_000
_KEYS = (*FIGURES, "axes")


@click.command()
@click.option("--block", metavar="NAME", multiple=True, help="Only this block; may be repeated.")
@click.option(
    "--since",
    metavar="YYYY-MM-DD",
    type=click.DateTime(["%Y-%m-%d"]),
    help="Only the moves from this day on.",
)
@json_option
def calibrate(block: tuple[str, ...], since: datetime | None, as_json: bool) -> None:
    """Fit the crane's figures to the moves that `actuals` has loaded, and print the config's lines.

    It changes no config.
    """
    with open_database().connect() as connection:
        known = {
            loose_name(own.name): (own, settings) for own, settings in known_blocks(connection)
        }
        if unknown := [name for name in block if loose_name(name) not in known]:
            raise InputError(f"no run has a block {inert(unknown[0])}")
        blocks = [known[name] for name in dict.fromkeys(map(loose_name, block)) or known]
        in_blocks = ActualMoveRow.block.in_([own.name for own, _ in blocks])
        is_recent = ActualMoveRow.time >= (since or datetime.min)
        moves = load_moves(connection, in_blocks, is_recent, last=_MOST_MOVES)
    found = calibration.calibrate(moves, blocks)
    if as_json:
        crane = {key: getattr(found.crane, key) for key in _KEYS}
        click.echo(json.dumps(asdict(found) | {"crane": crane}, indent=2))
        return
    for warning in found.warnings:
        warn(warning)
    click.echo("\n".join(_config_lines(found)))


def _config_lines(found: calibration.Calibration) -> Iterator[str]:
    """Valid TOML, so that all of it can be pasted."""
    about = (
        f"Fitted to {found.moves:,} moves, this crane gives a move's mean time to about "
        f"{found.uncertainty_percent}%. Single moves scatter by {found.scatter_percent}%, and "
        f"{found.wait_percent}% follow a wait. It misses the moves that it was not fitted on by "
        f"{found.held_out_error_percent}%; the present crane misses them by "
        f"{found.present_error_percent}%."
    )
    yield from wrap(about, 80, initial_indent="# ", subsequent_indent="# ")
    for key in _KEYS:
        remarks = [f"give or take {found.margins[key]:g}"] if key in found.margins else []
        remarks += ["not settled by these moves"] * (key in found.unsettled)
        line = f"{key} = {json.dumps(getattr(found.crane, key))}"
        yield f"{line:30}  # {': '.join(remarks)}" if remarks else line
