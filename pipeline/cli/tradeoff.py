"""`yardplan tradeoff`."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import click

from pipeline.cli import BLOCK_FAILED, COULD_NOT_START, INTERRUPTED, run_options
from pipeline.cli.following import Follower
from pipeline.cli.options import json_option, list_of, tradeoff_options
from pipeline.cli.planning import load_kernels
from pipeline.cli.tables import show_troubles, write_page
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.summary import failures, run_summary
from pipeline.report.terminal import show, show_json
from pipeline.report.tradeoff import table
from pipeline.report.tradeoff.curves import weigh
from pipeline.store.experiments import store_lengths
from pipeline.store.server.database import open_database

_LENGTHS = "30,60,120,240"


@click.command()
@run_options.snapshots_argument
@click.option(
    "--housekeeping",
    "lists",
    metavar="MINUTES,...",
    multiple=True,
    default=[_LENGTHS],
    type=list_of(float, _LENGTHS),
    help=f"The lengths of housekeeping to try, for each block.  [default: {_LENGTHS}]",
)
@run_options.html_option
@json_option
@tradeoff_options
@run_options.concurrency_option
def tradeoff(
    snapshots: tuple[Path, ...],
    options: ReadOptions,
    lists: Sequence[list[float]],
    page: Path | None,
    as_json: bool,
    concurrency: int,
) -> None:
    """Plan a few lengths of housekeeping, and show the day that each saves.

    Each length is stored as an experiment, and takes as long as one `yardplan plan`.
    """
    if not (lengths := sorted(set(chain(*lists)) - {0})):
        raise click.UsageError("give a length above 0: the day with none is always shown")
    parsed, engine = read_night(snapshots, options), open_database(create=True)
    load_kernels(max((read.settings.cranes for read in parsed.blocks), default=0))
    with engine.begin() as connection:
        *shorter, longest = runs = store_lengths(connection, parsed, lengths)
    follower = Follower(engine, longest, None, as_json)
    follower.plan_here(concurrency, shorter)
    with engine.connect() as connection:
        weighed = weigh(lengths, [run_summary(connection, run) for run in runs])
    if as_json:
        show_json(weighed)
    elif weighed["totals"]:
        show(table.terminal_table(weighed), "", table.verdict(weighed), *table.remarks(weighed))
    show_troubles(longest, weighed["warnings"], weighed["blocks"])
    if page and weighed["totals"]:
        title = ", ".join(path.resolve().name for path in snapshots)
        write_page(page, table.render_page(weighed, title))
    if follower.interrupted or not parsed.blocks:
        raise SystemExit(INTERRUPTED if follower.interrupted else COULD_NOT_START)
    raise SystemExit(BLOCK_FAILED if failures(weighed["blocks"]) else 0)
