"""`yardplan cancel`."""

import click

from pipeline.cli import BLOCK_FAILED, run_options
from pipeline.report.figures import counted
from pipeline.report.terminal import tell
from pipeline.running.overdue import end_early
from pipeline.store.backtests import is_backtest
from pipeline.store.runs import CANCELLED, stop_run
from pipeline.store.server.database import open_database


@click.command()
@run_options.run_argument
@click.option("--keep", is_flag=True, help="Give each unfinished block its best plan so far.")
def cancel(run_id: int, keep: bool) -> None:
    """Stop a run, and keep the plans that it has made."""
    engine = open_database()
    with engine.begin() as connection:
        has_plans = not is_backtest(connection, run_id)
        stopped = 0 if keep and has_plans else stop_run(connection, run_id, CANCELLED)
    part = "block" if has_plans else "trial"
    if stopped:
        click.echo(f"Cancelled {counted(stopped, part)}: `yardplan retry {run_id}` undoes that.")
        if has_plans:
            click.echo(f"`yardplan cancel {run_id} --keep` gives them their best plans so far.")
    elif keep and has_plans and (ended := end_early(engine, run_id)):
        errors = [block.error for block in ended if block.error]
        click.echo(f"Kept the best plan so far of {counted(len(ended) - len(errors), part)}.")
        for error in errors:
            tell(f"error: {error}", "red")
        raise SystemExit(BLOCK_FAILED if errors else 0)
    else:
        click.echo(f"Run {run_id} had already ended.")
