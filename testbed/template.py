"""A process that has loaded yardplan and its kernels, and forks a command whenever it is asked.

A command spends about a second on imports, and a worker as long again on its kernels. The tests of
the queue start hundreds, so they pay that once. testbed/forks.py is the other end of the pipes.
"""

import gc
import json
import os
import sys
from importlib import import_module
from typing import Any

import click

from pipeline.cli import main
from pipeline.search.warmup import compile_kernels

# What the commands import only as they need it.
_LATE_IMPORTS = (
    *("workers.service", "workers.schedule", "celery.apps.worker", "celery.worker.consumer"),
    *("celery.concurrency.prefork", "psycopg", "sqlalchemy.dialects.postgresql.psycopg"),
    *("sqlalchemy.dialects.sqlite", "alembic.command", "pipeline.service.server"),
)


def _load() -> None:
    context = click.Context(main)
    for name in main.list_commands(context):
        main.get_command(context, name)
    for module in _LATE_IMPORTS:
        import_module(module)
    compile_kernels()
    gc.freeze()


def _serve() -> dict[str, Any]:
    """Answer each line of standard input. Returns only in a child, with the request for it."""
    while line := sys.stdin.buffer.readline():
        request = json.loads(line)
        if "poll" in request:
            ended, status = os.waitpid(request["poll"], os.WNOHANG)
            print(json.dumps(os.waitstatus_to_exitcode(status) if ended else None), flush=True)
        elif not os.fork():
            os.setsid()
            # From the child, so that its process group exists before anyone can signal it.
            print(os.getpid(), flush=True)
            return dict(request)
    raise SystemExit


def _become(request: dict[str, Any]) -> None:
    for number, path in enumerate(request["streams"]):
        opened = os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY)
        os.dup2(opened, number)
        os.close(opened)
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    sys.argv = ["yardplan", *request["arguments"]]
    main(prog_name="yardplan")


if __name__ == "__main__":
    _load()
    _become(_serve())
