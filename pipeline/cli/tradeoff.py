"""`yardplan tradeoff`."""

import json
from collections.abc import Sequence
from pathlib import Path

import click

from pipeline.cli import BLOCK_FAILED, COULD_NOT_START, INTERRUPTED, run_options
from pipeline.cli.following import Follower
from pipeline.cli.options import planning_options
from pipeline.cli.planning import load_kernels
from pipeline.cli.tables import json_option, show_troubles
from pipeline.files.output import check_output, is_page, write_output
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.figures import failures
from pipeline.report.summary import run_summary
from pipeline.report.terminal import show, tell
from pipeline.report.tradeoff import table
from pipeline.report.tradeoff.curves import weigh
from pipeline.store.experiments import store_lengths
from pipeline.store.server.database import open_database
from pipeline.yard.settings import MAX_HOUSEKEEPING_MINUTES

_LENGTHS = "30,60,120,240"


def _lengths(
    _context: click.Context, _option: click.Parameter, lists: Sequence[str]
) -> list[float]:
    lengths = set()
    for word in ",".join(lists).split(","):
        try:
            minutes = float(word)
        except ValueError:
            raise click.BadParameter(
                f"{word!r} is not a number of minutes: give a list such as {_LENGTHS}"
            ) from None
        if not 0 <= minutes <= MAX_HOUSEKEEPING_MINUTES:
            raise click.BadParameter(
                f"a length is from 0 to {MAX_HOUSEKEEPING_MINUTES:,} minutes, not {word.strip()}"
            )
        lengths.add(minutes)
    if not any(lengths):
        raise click.BadParameter("give a length above 0: the day with none is always shown")
    return sorted(lengths - {0})


@click.command()
@run_options.snapshots_argument
@click.option(
    "--housekeeping",
    "lengths",
    metavar="MINUTES,...",
    multiple=True,
    default=[_LENGTHS],
    callback=_lengths,
    help=f"The lengths of housekeeping to try, for each block.  [default: {_LENGTHS}]",
)
@click.option(
    "--html",
    "page",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write the table, as one self-contained page.",
)
@json_option
@planning_options
@run_options.concurrency_option
def tradeoff(
    snapshots: tuple[Path, ...],
    options: ReadOptions,
    lengths: list[float],
    page: Path | None,
    as_json: bool,
    concurrency: int,
) -> None:
    """Plan a few lengths of housekeeping, and show the day that each saves.

    Each length is stored as an experiment, and takes as long as one `yardplan plan`.
    """
    parsed = read_night(snapshots, options)
    if page:
        check_output(page, is_page)
    engine = open_database(create=True)
    load_kernels(max((read.settings.cranes for read in parsed.blocks), default=0))
    with engine.begin() as connection:
        *shorter, longest = runs = store_lengths(connection, parsed, lengths)
    follower = Follower(engine, longest, None, as_json)
    follower.plan_here(concurrency, shorter)
    with engine.connect() as connection:
        weighed = weigh(lengths, [run_summary(connection, run) for run in runs])
    if as_json:
        click.echo(json.dumps(weighed, indent=2))
    elif weighed["totals"]:
        show(table.terminal_table(weighed), "", table.verdict(weighed), *table.remarks(weighed))
    show_troubles({"run": longest, "warnings": weighed["warnings"]}, weighed["blocks"])
    if page and weighed["totals"]:
        title = ", ".join(path.resolve().name for path in snapshots)
        write_output(page, table.render_page(weighed, title).encode(), is_page)
        tell(f"wrote {page.absolute()}")
    if follower.interrupted or not parsed.blocks:
        raise SystemExit(INTERRUPTED if follower.interrupted else COULD_NOT_START)
    raise SystemExit(BLOCK_FAILED if failures(weighed["blocks"]) else 0)


# Here --housekeeping takes a list, in place of the one length that the other commands take.
tradeoff.params = [option for option in tradeoff.params if option.name != "housekeeping"]
