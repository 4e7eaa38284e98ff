"""`yardplan verify`."""

from itertools import zip_longest
from pathlib import Path
from typing import Any

import click

from pipeline.cli import BLOCK_FAILED
from pipeline.cli.options import json_option, yard_options
from pipeline.planfiles.verification import Verdict, verify_plan
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.figures import counted, duration
from pipeline.report.terminal import inert, show_json, tell, warn
from pipeline.yard.plan import Plan

_TOTALS = (
    *("moves", "retrievals", "relocations", "relocations_between_bays", "crane_seconds"),
    *("cranes", "makespan_seconds"),
)
_HOUSEKEEPING = ("housekeeping_moves", "housekeeping_seconds")
_WARNINGS_SHOWN = 20


@click.command()
@click.argument(
    "files", metavar="[SNAPSHOT] PLAN", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--run",
    metavar="RUN",
    help="Check against this run, or `latest`, in place of a SNAPSHOT. A replan's file needs this.",
)
@yard_options
@json_option
def verify(files: tuple[Path, ...], run: str | None, options: ReadOptions, as_json: bool) -> None:
    """Replay a plan file against its snapshot, or against its run.

    Names the first broken rule and exits with 1, or else prints the plan's crane time.
    With a snapshot, give the options that the plan was made with: with --housekeeping, that
    must fit those minutes, and several cranes need --cranes and --crane-gap.
    """
    *snapshots, plan = files
    if len(snapshots) != (run is None):
        raise click.UsageError("give SNAPSHOT PLAN, or --run RUN PLAN")
    click.Path(exists=True, dir_okay=False).convert(plan, None, None)
    if run is not None:
        verdicts, warnings = _against_run(plan, run, options)
    elif snapshots[0].name.isdecimal() and not snapshots[0].exists():
        raise click.UsageError(f"there is no snapshot {snapshots[0]}: for a run, give --run RUN")
    else:
        parsed, given = read_night(snapshots, options), "housekeeping" in options.settings
        verdicts, warnings = verify_plan(plan, parsed, options.encoding, minutes_given=given)
    _show(verdicts, warnings, as_json)
    if any(verdict.error for verdict in verdicts):
        raise click.exceptions.Exit(BLOCK_FAILED)


def _against_run(path: Path, run: str, options: ReadOptions) -> tuple[list[Verdict], list[str]]:
    # Imported here so that checking a file against a snapshot waits for no database code.
    from pipeline.cli.run_options import run_number
    from pipeline.store.backtests import require_plans
    from pipeline.store.nights.in_force import plans_in_force
    from pipeline.store.plans import load_night
    from pipeline.store.replans import load_parent
    from pipeline.store.reporting import run_blocks, steady_view
    from pipeline.store.server.database import open_database

    if options != ReadOptions(encoding=options.encoding):
        raise click.UsageError("--run takes the run's own settings: give only --encoding or --json")
    with steady_view(open_database()) as connection:
        if (run_id := run_number(run)) is None:
            runs = {name: entry.run for name, entry in plans_in_force(connection).items()}
        else:
            require_plans(connection, run_id)
            runs = {block["block"]: run_id for block in run_blocks(connection, run_id).values()}
        stored = load_night(connection, runs)
        verdicts, warnings = verify_plan(path, stored, options.encoding, minutes_given=True)
        for name, plan in ((verdict.block, verdict.plan) for verdict in verdicts):
            if plan and (
                seq := _first_change(plan, load_parent(connection, runs[name], name).plan)
            ):
                warnings.append(
                    f"from step {seq} on, this is not the plan that run {runs[name]} holds for "
                    f"block {inert(name)}, and in which `replan` would count the moves done"
                )
    return verdicts, warnings


def _first_change(plan: Plan, stored: Plan) -> int | None:
    pairs = zip_longest(*([(s.move, s.crane) for s in each.steps] for each in (plan, stored)))
    return next((seq for seq, (ours, theirs) in enumerate(pairs, 1) if ours != theirs), None)


def _show(verdicts: list[Verdict], warnings: list[str], as_json: bool) -> None:
    if as_json:
        show_json({"blocks": list(map(_as_json, verdicts)), "warnings": warnings})
        return
    for warning in warnings[:_WARNINGS_SHOWN]:
        warn(warning)
    if more := warnings[_WARNINGS_SHOWN:]:
        warn(f"and {len(more):,} more: --json lists them")
    for verdict in verdicts:
        _print(verdict)


def _as_json(verdict: Verdict) -> dict[str, Any]:
    totals = {name: getattr(verdict.plan, name, None) for name in _TOTALS + _HOUSEKEEPING}
    if not totals["housekeeping_moves"]:
        totals |= dict.fromkeys(_HOUSEKEEPING)
    return {"block": verdict.block, "legal": not verdict.error, "error": verdict.error, **totals}


def _print(verdict: Verdict) -> None:
    if (plan := verdict.plan) is None:
        tell(f"illegal plan for block {inert(verdict.block)}: {verdict.error}", "red")
        return
    click.echo(
        f"The plan for block {inert(verdict.block)} is legal.\n"
        f"crane time: {_time(plan.crane_seconds)}\n"
        f"moves: {plan.moves}; retrievals: {plan.retrievals}; relocations: {plan.relocations}, "
        f"{plan.relocations_between_bays} of them between bays"
    )
    if early := plan.housekeeping_moves:
        click.echo(
            f"housekeeping: {_time(plan.housekeeping_seconds)}, {counted(early, 'move')}\n"
            f"day: {_time(plan.day_seconds)}, {counted(plan.moves - early, 'move')}"
        )
    if plan.cranes > 1:
        click.echo(f"makespan: {_time(plan.makespan_seconds)}")
        for crane in range(1, plan.cranes + 1):
            working = plan.working_seconds(crane)
            waiting = duration(plan.makespan_seconds - working)
            click.echo(f"crane {crane}: {duration(working)} working, {waiting} waiting")


def _time(seconds: float) -> str:
    """With the seconds, to hold against the file's own."""
    return f"{seconds:.1f} s ({duration(seconds)})" if seconds >= 60 else duration(seconds)
