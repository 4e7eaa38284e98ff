"""`yardplan actuals`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from rich.table import Column, Table
from sqlalchemy import Row

from pipeline.actuals.history import read_history
from pipeline.cli.options import FILE, json_option
from pipeline.reading.parsed import DATE_ORDERS, ReadOptions
from pipeline.report.figures import counted, duration, percent
from pipeline.report.terminal import inert, show, tell, warn
from pipeline.store.nights.actuals import known_blocks, nights_with, store_history
from pipeline.store.server.database import open_database

_LEGEND = (
    "The actual crane time is by the clock, less the waits. Its saving is that of the same moves "
    "on the config's crane, for each retrieval, once three in four of the planned trucks have come."
)


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "--config",
    type=FILE,
    metavar="FILE",
    help="Site settings.  [default: yardplan.toml beside the history]",
)
@click.option("--timezone", metavar="NAME", help="The terminal's, such as Europe/Amsterdam.")
@click.option("--date-order", type=click.Choice(DATE_ORDERS), help="How to read 03/04/2027.")
@click.option("--sheet", metavar="NAME", help="The workbook's sheet that holds the history.")
@click.option("--encoding", metavar="NAME", help="Code page of text that is not Unicode.")
@json_option
def actuals(file: Path, timezone: str | None, as_json: bool, **reading: Any) -> None:
    """Load a terminal's move history, and set it against the plans in force.

    FILE has the end of each move: its time, container, from and to, and perhaps its crane.
    A move that has been loaded before counts once.
    """
    engine = open_database()
    with engine.connect() as connection:
        blocks = [block for block, _ in known_blocks(connection)]
    history = read_history(file, blocks, ReadOptions(**reading), timezone)
    new = store_history(engine, history.moves)
    with engine.connect() as connection:
        nights = nights_with(connection, history.moves) if history.moves else []
    warnings = history.warnings
    if alone := sorted({move.block for move in history.moves} - {night.block for night in nights}):
        warnings.append(
            f"no plan was in force for the moves in {', '.join(alone[:40])}: they are kept, and "
            "count once a night of their date or before has one (--snapshot-date)"
        )
    if as_json:
        counts = {"moves": len(history.moves), "new_moves": new, "left_out": history.left_out}
        summary = counts | {"warnings": warnings, "blocks": [row._asdict() for row in nights]}
        click.echo(json.dumps(summary, indent=2, default=str))
        return
    for warning in warnings:
        warn(warning)
    tell(f"{history.source}: {counted(len(history.moves), 'move')}, of which {new:,} are new.")
    if nights:
        show(_listing(nights), "", *map(_how_followed, nights), "", _LEGEND)


def _listing(nights: Sequence[Row[Any]]) -> Table:
    figures = ("Retrievals", "Relocations", "Crane time", "Saving")
    columns = (Column(heading, justify="right") for heading in figures)
    table = Table("Night", "Block", "", *columns, box=None, pad_edge=False)
    for row in nights:
        titles = str(row.snapshot_date), inert(row.block)
        for whose in ("baseline", "planned", "actual"):
            own = {name.removeprefix(f"{whose}_"): value for name, value in row._asdict().items()}
            counts = f"{own['retrievals']:,}", f"{own['relocations']:,}"
            saving = "" if own.get("saving_percent") is None else percent(own["saving_percent"])
            table.add_row(*titles, whose, *counts, duration(own["crane_seconds"]), saving)
            titles = "", ""
    return table


def _how_followed(row: Row[Any]) -> str:
    words = (
        f"{row.snapshot_date} {inert(row.block)}: {row.moves_as_planned:,} of "
        f"{counted(row.actual_moves, 'move')} as planned, "
        f"{counted(row.missing_trucks, 'truck')} missing."
    )
    if first := row.first_deviation_move:
        words += f" The day left the plan at move {first:,}, {row.first_deviation_time}."
    return words
