"""`yardplan inspect`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from pipeline.cli import BLOCK_FAILED
from pipeline.cli.options import FILE, yard_options
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.reading.traffic.file import read_log
from pipeline.report.inspection import describe
from pipeline.report.terminal import inert, tell
from pipeline.yard.settings import Settings

_GIVERS = {
    "inferred": "inferred",
    "assumed": "assumed: see --max-tiers",
    "file": "from the file",
    "config": "from the config",
    "option": "from the command line",
}


@click.command()
@click.argument(
    "snapshots", metavar="SNAPSHOT...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--traffic", type=FILE, help="A log of trucks, to show how that is read too.")
@yard_options
@click.option("--json", "as_json", is_flag=True, help="Print the same as JSON.")
def inspect(snapshots: tuple[Path, ...], options: ReadOptions, as_json: bool) -> None:
    """Show how snapshots are read, without planning.

    Which column became what, each block's geometry and rules, and the warnings.
    """
    parsed = read_night(snapshots, options)
    if options.traffic:
        read_log(options.traffic, parsed, options)
    read = describe(parsed)
    if as_json:
        click.echo(json.dumps(read, indent=2))
    else:
        for line in _lines(read):
            click.echo(inert(line))
        for refused in read["refused"]:
            tell(f"error: {inert(refused['name'])} is refused\n{refused['error']}", "red")
    if read["refused"]:
        raise click.exceptions.Exit(BLOCK_FAILED)


def _lines(read: dict[str, Any]) -> Iterator[str]:
    for file in read["files"]:
        if file["format"]:
            yield from _file(file)
    for block in read["blocks"]:
        yield from _block(block)
    yield from (f"warning: {warning}" for warning in read["warnings"])
    totals = {
        "blocks": len(read["blocks"]),
        "containers": sum(block["containers"] for block in read["blocks"]),
        "retrievals": sum(block["retrievals"] for block in read["blocks"]),
        "warnings": len(read["warnings"]),
        "refused": len(read["refused"]),
    }
    yield "In all: " + ", ".join(f"{name} {count:,}" for name, count in totals.items())


def _file(file: dict[str, Any]) -> Iterator[str]:
    yield f"{file['file']}: {file['format']}"
    used = {heading: field for heading, field in file["columns"].items() if field}
    width = max(map(len, used), default=0)
    yield from (f"  {heading:{width}}  ->  {field}" for heading, field in used.items())
    if unused := [heading for heading in file["columns"] if heading not in used]:
        yield f"  not used: {', '.join(unused)}"
    yield from (f"  {note}" for note in file["notes"])
    yield from (f"  the scheduler would hold it: {cause}" for cause in file["undecided"])
    yield ""


def _block(block: dict[str, Any]) -> Iterator[str]:
    yield (
        f"Block {block['block']} ({block['file']}): containers {block['containers']}, "
        f"retrievals {block['retrievals']}, lower bound on moves {block['moves_lower_bound']}"
    )
    for name, rule in block["rules"].items():
        if name == "segregation" and not (rule["in_force"] or rule["set"]):
            continue
        if name == "geometry":
            origin = ", ".join(f"{key} {_GIVERS[by]}" for key, by in block["given_by"].items())
            origin += ", row_tiers from the config" * ("row_tiers" in rule["set"])
        elif rule["set"]:
            origin = f"the config sets {', '.join(rule['set'])}"
        else:
            origin = "inferred" if rule["in_force"] else "the snapshot gives no cause for it"
        yield f"  {name:9} {rule['says'] or 'not in force'} ({origin})"
    settings = block["settings"]
    yield from _cranes(settings)
    penalty = settings["carry_penalty_seconds"]
    carrying = f", at an extra cost of {penalty:g} s between bays" if penalty else ""
    yield f"  relocate  within the {settings['relocations']}{carrying}"
    if later := block["due_later"]:
        yield f"  until     {later:,} containers are due later, and stay for now"
    if settings["housekeeping"]:
        day = "trucks come in order"
        if not block["slots"]:
            day = "nothing is due"
        elif settings["arrivals"] == "slots":
            day = (
                f"trucks come in {block['slots']:,} slots, {settings['off_slot']:.0%} of them "
                f"off their slot and {settings['no_show']:.0%} not at all"
            )
        yield f"  prepare   {settings['housekeeping']:g} minutes of housekeeping; by day {day}"
    yield ""


def _cranes(settings: dict[str, Any]) -> Iterator[str]:
    crane = settings["crane"]
    form = "  crane     {handling_seconds:g} s a move"
    form += ", {hoist_seconds:g} s a tier" * bool(crane["hoist_seconds"])
    form += ", {trolley_seconds:g} s a row, {gantry_seconds:g} s a bay"
    form += " ({loaded_gantry_seconds:g} loaded)" * (crane["loaded_gantry_seconds"] is not None)
    form += " plus {gantry_start_seconds:g} s a trip"
    form += "; trolley and gantry move together" * (crane["axes"] == "together")
    yield (form + "; trucks on the {truck_lane} side").format(**crane)
    if settings["cranes"] > 1:
        yield "  cranes    {cranes}, at least {crane_gap} bay numbers apart".format(**settings)
    if settings["patience"] != Settings.patience:
        yield f"  patience  a truck goes first once it has waited {settings['patience']:g} minutes"
    if not settings["errands"]:
        yield "  errands   none: no truck waits for moves that only later trucks need"
