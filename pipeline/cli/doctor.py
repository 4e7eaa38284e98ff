"""`yardplan doctor`."""

from functools import partial
from pathlib import Path

import click
from rich.text import Text

from pipeline.cli.options import json_option
from pipeline.operating.health import FAILED, OK, WARNING, examine, own_scheduler, own_worker
from pipeline.report.terminal import console, inert, show_json
from pipeline.yard.errors import InputError

_COLOURS = {OK: "green", WARNING: "yellow", FAILED: "red"}


@click.command()
@click.option("--strict", is_flag=True, help="Exit with 1 on a warning too.")
@json_option
@click.option("--worker", is_flag=True, help="Check this host's worker, and no other process.")
@click.option(
    "--scheduler",
    "inbox",
    metavar="INBOX",
    type=click.Path(path_type=Path),
    help="Check that inbox's scheduler, and no other process.",
)
def doctor(strict: bool, as_json: bool, worker: bool, inbox: Path | None) -> None:
    """Check the database, Redis, the workers, the scheduler and the latest night.

    Exits with 1 if a check fails, so a monitor can run it.
    """
    if worker and inbox:
        raise InputError("--worker and --scheduler each check one process: give one of them")
    findings = examine(partial(own_scheduler, inbox) if inbox else own_worker if worker else None)
    tolerated = {OK} if strict else {OK, WARNING}
    healthy = all(finding.status in tolerated for finding in findings)
    if as_json:
        show_json({"healthy": healthy, "checks": [finding._asdict() for finding in findings]})
    else:
        for check, status, detail in findings:
            line = Text.assemble((f"{status:<9}", _COLOURS[status]), f"{check:<11}", inert(detail))
            console().print(line, soft_wrap=True)
    raise SystemExit(0 if healthy else 1)
