"""`yardplan verify`."""

import json
from pathlib import Path
from typing import Any

import click

from pipeline.cli import BLOCK_FAILED
from pipeline.cli.options import yard_options
from pipeline.planfiles.verification import Verdict, verify_plan
from pipeline.reading.night import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.report.figures import counted
from pipeline.report.terminal import inert, tell, warn

_TOTALS = ("moves", "retrievals", "relocations", "relocations_between_bays", "crane_seconds")
_NIGHT = ("housekeeping_moves", "housekeeping_seconds")
_WARNINGS_SHOWN = 20


@click.command()
@click.argument("snapshot", type=click.Path(path_type=Path))
@click.argument("plan", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@yard_options
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def verify(snapshot: Path, plan: Path, options: ReadOptions, as_json: bool) -> None:
    """Replay a plan file against its snapshot.

    Names the first broken rule and exits with 1, or else prints the plan's crane time.
    Give the options that the plan was made with: with --housekeeping, the night must fit
    those minutes.
    """
    night, given = read_night([snapshot], options), "housekeeping" in options.settings
    verdicts, warnings = verify_plan(plan, night, options.encoding, minutes_given=given)
    if as_json:
        blocks = list(map(_as_json, verdicts))
        click.echo(json.dumps({"blocks": blocks, "warnings": warnings}, indent=2))
    else:
        for warning in warnings[:_WARNINGS_SHOWN]:
            warn(warning)
        if more := warnings[_WARNINGS_SHOWN:]:
            warn(f"and {len(more):,} more: --json lists them")
        for verdict in verdicts:
            _print(verdict)
    if any(verdict.error for verdict in verdicts):
        raise click.exceptions.Exit(BLOCK_FAILED)


def _as_json(verdict: Verdict) -> dict[str, Any]:
    totals = {name: getattr(verdict.plan, name, None) for name in _TOTALS}
    has_night = verdict.plan is not None and verdict.plan.housekeeping_moves > 0
    totals |= {name: getattr(verdict.plan, name) if has_night else None for name in _NIGHT}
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
    if night := plan.housekeeping_moves:
        click.echo(
            f"housekeeping: {_time(plan.housekeeping_seconds)}, {counted(night, 'move')}\n"
            f"day: {_time(plan.day_seconds)}, {counted(plan.moves - night, 'move')}"
        )


def _time(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{seconds:.1f} s ({hours} h {minutes:02} min)"
