"""The options that need no database: above all, those of a command that reads snapshots."""

import functools
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from pipeline.files.faults import shown
from pipeline.reading.parsed import DATE_ORDERS, ReadOptions
from pipeline.yard.crane import Crane
from pipeline.yard.settings import ARRIVALS, MAX_CRANES, METHODS, OBJECTIVES, RELOCATIONS, Settings

Command = Callable[..., Any]
Options = Callable[[Command], Command]

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def list_of(kind: Callable[[str], object], example: str) -> Callable[[str], list[object]]:
    """The type of an option that takes one value, or several between commas."""

    def read(text: str) -> list[object]:
        try:
            return [kind(word.strip()) for word in text.split(",")]
        except ValueError:
            raise click.BadParameter(f"{shown(text)} is not a list such as {example}") from None

    return read


def together(*options: Options) -> Options:
    """One decorator that adds all of these, in this order."""
    return lambda command: functools.reduce(lambda done, add: add(done), reversed(options), command)


def take(values: dict[str, Any], *kinds: Any) -> dict[str, Any]:
    """Remove the values that are fields of these dataclasses, and give those that were typed."""
    taken = {field.name: values.pop(field.name, None) for kind in kinds for field in fields(kind)}
    return {name: value for name, value in taken.items() if value is not None}


def _gather(command: Command) -> Command:
    """The command gets all its values that are settings, or say how to read, as `options`."""

    @functools.wraps(command)
    def gather(**values: Any) -> Any:
        reading, settings = take(values, ReadOptions), take(values, Settings, Crane)
        return command(options=ReadOptions(**reading, settings=settings), **values)

    return gather


def _setting(flag: str, text: str, **details: Any) -> Options:
    """An option that is None unless given, so that the config file can have its say."""
    name = flag.removeprefix("--").replace("-", "_")
    default = getattr(Crane if hasattr(Crane, name) else Settings, name)
    usual = f"{default:g}" if isinstance(default, float) else default
    return click.option(flag, help=f"{text}  [default: {usual}]", **details)


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
iterations_option = click.option(
    "--iterations",
    type=int,
    metavar="N",
    help="Iterations for each bay, in place of the time limit, for a repeatable plan.",
)
_SEARCH = (
    _setting("--method", "The planning method.", type=click.Choice(METHODS)),
    _setting("--objective", "Least crane time, or fewest moves.", type=click.Choice(OBJECTIVES)),
    _setting("--time-limit", "Search time for each bay.", type=float, metavar="SECONDS"),
    iterations_option,
    _setting("--seed", "Seed of the search.", type=int, metavar="N"),
    _setting(
        "--carry-penalty-seconds",
        "Extra cost of a relocation between bays. It steers the search and is not crane time.",
        type=float,
        metavar="S",
    ),
    _setting(
        "--arrivals",
        "Trucks come at any moment of their slot, or exactly in order.",
        type=click.Choice(ARRIVALS),
    ),
    _setting(
        "--off-slot",
        "The chance that a truck comes one or two slots early or late.",
        type=float,
        metavar="P",
    ),
    _setting("--no-show", "The chance that a truck does not come.", type=float, metavar="P"),
)
# What a backtest takes too.
_BLOCKS = (
    _setting(
        "--relocations",
        "Relocate anywhere in the block, or only within the bay.",
        type=click.Choice(RELOCATIONS),
    ),
    click.option(
        "--crane-gap",
        type=int,
        metavar="BAYS",
        help="The bay numbers that must lie between two cranes. Required with more than one.",
    ),
    _setting(
        "--run-off-bays",
        "The bay numbers that cranes may run beyond each end of a block.",
        type=int,
        metavar="BAYS",
    ),
    click.option(
        "--block", metavar="NAME", multiple=True, help="Only this block; may be repeated."
    ),
    click.option("--max-tiers", type=int, metavar="N", help="Highest a stack may be built."),
    click.option(
        "--config", type=FILE, help="Site settings.  [default: yardplan.toml beside the snapshot]"
    ),
    click.option(
        "--position-pattern",
        metavar="PATTERN",
        help="How a position splits, such as '{block:3}{bay:3}{row:2}{tier:2}'.",
    ),
    click.option("--date-order", type=click.Choice(DATE_ORDERS), help="How to read 03/04/2027."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet that holds the snapshot."),
    click.option("--encoding", metavar="NAME", help="Code page of text that is not Unicode."),
)
_HOUSEKEEPING = _setting(
    "--housekeeping",
    "Crane time to prepare each block for the day; 0 is none.",
    type=float,
    metavar="MINUTES",
)
_YARD = (
    click.option(
        "--until",
        metavar="TIME",
        help="Only what is due by then leaves: 2027-03-15T06:00, or from the snapshot's date, "
        "'tomorrow 06:00' or '+2d 06:00'.",
    ),
    click.option(
        "--slot-minutes",
        type=float,
        metavar="N",
        help="The length of a slot, where the order is clock times.  [default: 60]",
    ),
    _setting(
        "--cranes", f"The cranes on each block's rails, 1 to {MAX_CRANES}.", type=int, metavar="N"
    ),
    _setting("--handling-seconds", "Lifting and setting down, a move.", type=float, metavar="S"),
    click.option("--order", type=FILE, metavar="WORKLIST", help="The order of retrieval."),
    *_BLOCKS,
)
snapshot_date_option = click.option(
    "--snapshot-date",
    metavar="YYYY-MM-DD",
    type=click.DateTime(["%Y-%m-%d"]),
    callback=lambda _context, _option, moment: moment and moment.date(),
    help="The day that the snapshot shows.  [default: the date in its name, or today]",
)

planning_options = together(*_SEARCH, _HOUSEKEEPING, *_YARD, _gather)
# For a command that does not search.
yard_options = together(_HOUSEKEEPING, *_YARD, snapshot_date_option, _gather)
# These two try several lengths of housekeeping, with an option of their own.
tradeoff_options = together(*_SEARCH, *_YARD, snapshot_date_option, _gather)
backtest_options = together(*_BLOCKS, _gather)
