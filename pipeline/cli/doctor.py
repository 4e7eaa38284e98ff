"""`yardplan doctor`."""

import json

import click
from rich.text import Text

from pipeline.operating.health import FAILED, OK, WARNING, examine
from pipeline.report.terminal import console, inert

_COLOURS = {OK: "green", WARNING: "yellow", FAILED: "red"}


@click.command()
@click.option("--strict", is_flag=True, help="Exit with 1 on a warning too.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
def doctor(strict: bool, as_json: bool) -> None:
    """Check the database, Redis, the workers and the scheduler.

    Exits with 1 if a check fails, so a monitor can run it.
    """
    findings = list(examine())
    tolerated = {OK} if strict else {OK, WARNING}
    healthy = all(finding.status in tolerated for finding in findings)
    if as_json:
        checks = [finding._asdict() for finding in findings]
        click.echo(json.dumps({"healthy": healthy, "checks": checks}, indent=2))
    else:
        for check, status, detail in findings:
            line = Text.assemble((f"{status:<9}", _COLOURS[status]), f"{check:<11}", inert(detail))
            console().print(line, soft_wrap=True)
    raise SystemExit(0 if healthy else 1)
