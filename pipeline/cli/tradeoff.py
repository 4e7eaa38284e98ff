"""`yardplan tradeoff`."""

import json
import signal
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import click
from rich.progress import track

from pipeline.cli import BLOCK_FAILED, COULD_NOT_START, INTERRUPTED, run_options
from pipeline.cli.options import planning_options
from pipeline.reading.parsed import ParsedSnapshots, ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.figures import counted, failures
from pipeline.report.terminal import console, inert, show, tell, warn
from pipeline.report.tradeoff import table
from pipeline.report.tradeoff.curves import Tradeoff, weigh
from pipeline.search.shared.results import Solution
from pipeline.yard.errors import InputError, YardplanError
from pipeline.yard.settings import MAX_HOUSEKEEPING_MINUTES

_LENGTHS = "30,60,120,240"
_WARNINGS_SHOWN = 10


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
                f"a night is from 0 to {MAX_HOUSEKEEPING_MINUTES:,} minutes, not {word.strip()}"
            )
        lengths.add(minutes)
    if not any(lengths):
        raise click.BadParameter("give a length above 0: the day with no night is always shown")
    return sorted(lengths - {0})


@click.command()
@click.argument(
    "snapshots",
    metavar="SNAPSHOT...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path, readable=False),
)
@click.option(
    "--housekeeping",
    "lengths",
    metavar="MINUTES,...",
    multiple=True,
    default=[_LENGTHS],
    callback=_lengths,
    help=f"The lengths of night to try, for each block.  [default: {_LENGTHS}]",
)
@click.option(
    "--html",
    "page",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write the plot, as one self-contained page.",
)
@click.option(
    "--json", "as_json", is_flag=True, help="Print the figures as JSON, and nothing else."
)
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
    """Plan a few lengths of night, and show the day that each saves.

    Each length takes as long as one `yardplan plan`. Nothing is stored: plan the one that you
    choose with `yardplan plan --housekeeping MINUTES`.
    """
    night = read_night(snapshots, options)
    if page:
        _require_writable(page, _inputs(night, snapshots, options))
    outcomes: dict[tuple[str, float], Solution | str] = {}
    interrupted = False
    try:
        _plan_into(outcomes, night, lengths, concurrency)
    except KeyboardInterrupt:
        interrupted = True
    weighed = weigh(night, lengths, outcomes)
    _show(weighed, as_json)
    if page and weighed["totals"]:
        _write_plot(weighed, snapshots, page)
    if interrupted or not night.blocks:
        raise SystemExit(INTERRUPTED if interrupted else COULD_NOT_START)
    raise SystemExit(BLOCK_FAILED if failures(weighed["blocks"]) else 0)


# Here --housekeeping takes a list, in place of the one length that the other commands take.
tradeoff.params = [option for option in tradeoff.params if option.name != "housekeeping"]


def _inputs(night: ParsedSnapshots, snapshots: Sequence[Path], options: ReadOptions) -> list[Path]:
    names = {Path(reading.source).name for reading in night.readings}
    in_folders = [path / name for path in snapshots if path.is_dir() for name in names]
    return [*snapshots, *in_folders, *filter(None, (options.order, options.config))]


def _require_writable(page: Path, inputs: Sequence[Path]) -> None:
    """Find out before minutes are spent on planning."""
    if page.resolve() in {path.resolve() for path in inputs}:
        raise InputError(f"{page}: the plot would replace this input: give another --html")
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=page.parent, prefix=".").close()
    except OSError as error:
        raise YardplanError(f"{page}: cannot be written: {error.strerror}") from None


def _plan_into(
    outcomes: dict[tuple[str, float], Solution | str],
    night: ParsedSnapshots,
    lengths: Sequence[float],
    concurrency: int,
) -> None:
    """Fills `outcomes` as it goes, so that an interrupt keeps the blocks that are done."""
    # Imported here so that --help does not wait for Numba.
    from pipeline.running.trials import plan_trials, trials_of
    from pipeline.search.warmup import compile_kernels, packages_for

    if not (trials := trials_of(night.blocks, lengths)):
        return
    compile_kernels(tell, packages_for(max(read.settings.cranes for read in night.blocks)))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stderr, words = console(stderr=True), f"Planning {counted(len(trials), 'night')}"
    with closing(plan_trials(trials, concurrency)) as ending:
        for (block, settings), outcome in track(
            ending,
            words,
            len(trials),
            console=stderr,
            transient=True,
            disable=not stderr.is_terminal,
        ):
            outcomes[block.name, settings.housekeeping] = outcome


def _show(weighed: Tradeoff, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(weighed, indent=2))
    elif weighed["totals"]:
        show(table.terminal_table(weighed), "", table.verdict(weighed))
        show(*filter(None, [table.short_searches(weighed)]), *table.empty_nights(weighed))
        show(table.KEY)
    for warning in weighed["warnings"][:_WARNINGS_SHOWN]:
        warn(inert(warning))
    if (more := len(weighed["warnings"]) - _WARNINGS_SHOWN) > 0:
        warn(f"and {more:,} more, which --json lists")
    for cause, names in failures(weighed["blocks"]).items():
        tell(f"{names} failed: {cause}", "red")


def _write_plot(weighed: Tradeoff, snapshots: Sequence[Path], page: Path) -> None:
    from pipeline.planfiles.writing import write_whole
    from pipeline.report.tradeoff.plot import render_plot

    title = ", ".join(path.resolve().name for path in snapshots)
    write_whole(page, render_plot(weighed, title).encode())
    tell(f"wrote {page.absolute()}")
