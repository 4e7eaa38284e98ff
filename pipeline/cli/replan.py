"""`yardplan replan`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from pipeline.cli import run_options
from pipeline.cli.following import Follower
from pipeline.cli.options import FILE, iterations_option, together
from pipeline.files.names import loose_name
from pipeline.replanning import replan as replanning
from pipeline.replanning.event_file import read_events
from pipeline.replanning.event_text import option_event
from pipeline.replanning.progress import Mark
from pipeline.report.exporting import PlanFolder
from pipeline.report.terminal import tell, warn
from pipeline.search.warmup import compile_kernels
from pipeline.store.nights.in_force import plan_in_force, plans_in_force
from pipeline.store.replans import load_parent, store_replan
from pipeline.store.reporting import steady_view
from pipeline.store.server.database import open_database
from pipeline.yard.block import Block
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event

# In the order in which they are applied: each option's values, and its help.
_EVENTS = {
    "moved": ("CONTAINER PLACE", "The driver set it there, and not where the plan said."),
    "collected": ("CONTAINER", "It has left already, out of its turn."),
    "delivered": (
        "CONTAINER[,TRAIT]... PLACE",
        "A new container was set there. Traits: length=FEET, priority=N, due=TIME, "
        "due-with=CONTAINER, imdg-class=CLASS[+CLASS], reefer, hazardous, oog, empty.",
    ),
    "close": ("PLACE", "Nothing more may be set in this stack, or in this whole bay."),
    "open": ("PLACE", "This stack or bay may be used again."),
    "crane-out": ("CRANE[,BAY]", "It is out of service, and stands where it is or at this bay."),
    "crane-in": ("CRANE[,BAY]", "It works again."),
    "no-show": ("CONTAINER", "Its truck is not coming, so it stays."),
    "next": ("CONTAINER", "Its truck is here now. Repeat it for a queue, in order."),
}
_event_options = together(
    *(
        click.option(f"--{kind}", metavar=form, nargs=len(form.split()), multiple=True, help=text)
        for kind, (form, text) in _EVENTS.items()
    )
)


@click.command()
@click.argument("run", metavar="RUN")
@click.argument("block_name", metavar="BLOCK")
@click.option(
    "--done",
    metavar="[CRANE:]LAST",
    multiple=True,
    required=True,
    help="The last move that has been made: its number in the plan, its container, or 0 for "
    "none. With several cranes, give it for each, as in --done 1:41 --done 2:38.",
)
@_event_options
@click.option("--end-night", is_flag=True, help="Drop what is left of the housekeeping.")
@click.option(
    "--events",
    "events_file",
    type=FILE,
    help="A table of events, which are applied in its order and before the options.",
)
@click.option("--encoding", metavar="NAME", help="Code page of that file, if it is not Unicode.")
@click.option(
    "--time-limit",
    metavar="SECONDS",
    type=float,
    help=f"Search time for each bay.  [default: {replanning.DEFAULT_SECONDS:g} for the block]",
)
@iterations_option
@click.option("--seed", metavar="N", type=int, help="Seed of the search.  [default: the run's]")
@click.option("--label", metavar="TEXT", help="A name for the new run.  [default: the run's]")
@run_options.output_options
def replan(
    run: str,
    block_name: str,
    done: tuple[str, ...],
    end_night: bool,
    events_file: Path | None,
    encoding: str | None,
    time_limit: float | None,
    iterations: int | None,
    seed: int | None,
    label: str | None,
    out: Path | None,
    plan_format: str,
    as_json: bool,
    **happened: Any,
) -> None:
    """Plan the rest of a block's work again, after what has happened.

    The result is a new run, which holds only the moves still to make. RUN may be `latest`, for
    the block's plan in force. Each event may be repeated.
    A PLACE is BAY,ROW or BAY,ROW,TIER, or a position as the snapshot writes it.
    """
    number, engine = run_options.run_number(run), open_database()
    with steady_view(engine) as connection:
        run_id = plan_in_force(connection, block_name).run if number is None else number
        parent = load_parent(connection, run_id, block_name)
    events, warnings = read_events(events_file, parent.block, encoding) if events_file else ([], [])
    events += [*_events_of(happened, parent.block), *[Event("end-night")] * end_night]
    compile_kernels(tell, replanning.kernels_for(parent.settings))
    new = replanning.replan(
        parent.block,
        parent.solution,
        parent.settings if seed is None else replace(parent.settings, seed=seed),
        done=list(map(_last_step, done)),
        events=events,
        time_limit=time_limit,
        iterations=iterations,
    )
    # Only now, so that a refused replan leaves no empty folder.
    folder = PlanFolder(out, plan_format, [parent.block.name]) if out else None
    new = replace(new, warnings=(*warnings, *new.warnings))
    with engine.begin() as connection:
        new_id = store_replan(connection, parent, new, label)
        current = plans_in_force(connection, parent.block.name).get(parent.block.name)
    if not (is_in_force := current and current.run == new_id):
        cure = f": if drivers hold that of run {current.run}, replan that" if current else ""
        warn(f"run {new_id} is an experiment, as the plan of run {run_id} is not in force{cure}")
    if not as_json:
        also = f", or {run_options.LATEST}" if is_in_force else ""
        tell(f"the moves are numbered from 1 again: next time, replan run {new_id}{also}")
    Follower(engine, new_id, folder, as_json).finish()


def _last_step(text: str) -> Mark | tuple[int, Mark]:
    crane, last = (
        found.groups() if (found := re.fullmatch(r"(\d\d?)[:=](.+)", text)) else ("", text)
    )
    mark = int(last) if re.fullmatch(r" *-?[0-9]{1,30} *", last) else last.strip()
    return (int(crane), mark) if crane else mark


def _events_of(happened: dict[str, Any], block: Block) -> Iterator[Event]:
    absent = set(map(loose_name, happened["no_show"]))
    if both := [name for name in happened["next"] if loose_name(name) in absent]:
        raise InputError(f"the truck for {both[0]} cannot be both --next and --no-show")
    for kind, (values, _) in _EVENTS.items():
        for given in happened[kind.replace("-", "_")]:
            if values == "PLACE":
                yield option_event(kind, block, place=given)
            else:
                yield option_event(kind, block, *(given if " " in values else [given]))
