"""The `yardplan` command. Each subcommand is the function of its name in the module of its name."""

import atexit
import gc
import io
import json
import os
import sys
import traceback
from importlib import import_module
from typing import Any

import click

from pipeline.system.environment import TRACEBACK, hide_passwords, own_fault
from pipeline.system.interrupts import heeding_ctrl_c
from pipeline.yard.errors import YardplanError

BLOCK_FAILED, COULD_NOT_START, INTERRUPTED = 1, 2, 130

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# Listed here so that --help loads none of them.
_COMMANDS = {
    "init": "Write a config of all that a snapshot's reading infers.",
    "plan": "Plan snapshots on this machine's cores.",
    "submit": "Plan snapshots on the queue.",
    "replan": "Plan the rest of a block's work again, after what has happened.",
    "rerun": "Plan a stored run again with other settings, as an experiment.",
    "tradeoff": "Weigh lengths of housekeeping against the day that they save.",
    "backtest": "Play a log of traffic by first come and by yardplan.",
    "status": "Show a run's progress, or the recent runs.",
    "export": "Write a run's plans as files.",
    "report": "Show how good a run's plans are.",
    "actuals": "Load a move history, and set it against the plans.",
    "calibrate": "Fit the crane's figures to the move histories.",
    "inspect": "Show how a snapshot is read.",
    "verify": "Check a plan file, and time it.",
    "cancel": "Stop a run.",
    "retry": "Plan a run's failed blocks again.",
    "withdraw": "Take a run's plans out of their night.",
    "worker": "Work on the queue.",
    "scheduler": "Queue an inbox's snapshots every night.",
    "serve": "Serve nights and dispatching over HTTP, with their pages.",
    "token": "Make, list and revoke the service's further tokens.",
    "doctor": "Check the database, Redis and the workers.",
    "metrics": "Print figures for Prometheus.",
    "prune": "Delete old runs.",
    "db": "Create or upgrade the database's tables.",
}


class _Commands(click.Group):
    """Loads only the command that is asked for, and turns its errors into one message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        with heeding_ctrl_c():
            command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        _collect_less_garbage()
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name may hold letters that the terminal's encoding lacks.
            sys.stdout.reconfigure(errors="backslashreplace")
        as_json = "--json" in ctx.args
        try:
            with heeding_ctrl_c():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except (click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except click.ClickException as error:
            if as_json:
                click.echo(json.dumps({"error": error.format_message()}))
            raise
        except Exception as error:
            from pipeline.report.terminal import tell

            tell(f"error: {(message := _explain(error))}", "red")
            if as_json:
                click.echo(json.dumps({"error": message}))
            ctx.exit(COULD_NOT_START)


def _collect_less_garbage() -> None:
    """Walking the libraries' objects, as they load and again at exit, slows every command."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _explain(error: Exception) -> str:
    if isinstance(error, YardplanError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if "sqlalchemy" in sys.modules:
        from sqlalchemy.exc import DBAPIError

        from pipeline.store.server import database

        if isinstance(error, DBAPIError):
            return database.explain(error)
    if os.environ.get(TRACEBACK):
        click.echo(hide_passwords("".join(traceback.format_exception(error))), err=True)
    return f"{own_fault(error)} ({TRACEBACK}=1 shows more)"


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="yardplan")
def main() -> None:
    """Plan a container yard's nightly snapshots for the least crane time.

    Each block is split into per-bay Celery tasks on Redis. Workers run a time-limited search, which
    starts from the method of Eskandari and Azari (2014), and a chord's callback assembles the plan
    and stores it in SQL. `plan` does the same on this machine alone.
    """
