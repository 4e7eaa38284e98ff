"""`yardplan serve`."""

import os
from importlib.util import find_spec
from pathlib import Path

import click

from pipeline.cli.options import FILE
from pipeline.reading.folder import config_for
from pipeline.store.service.tokens import new_token
from pipeline.system.environment import TOKEN
from pipeline.yard.errors import InputError

_LOOPBACK = ("127.0.0.1", "::1", "localhost")


@click.command()
@click.argument("snapshot", required=False, type=click.Path(path_type=Path))
@click.option("--host", default=_LOOPBACK[0], show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65_535), default=8080, show_default=True)
@click.option("--replay", is_flag=True, help="Believe the events' times, and never tick.")
@click.option(
    "--config",
    type=FILE,
    help="Site settings, also for uploads that bring none.  [default: beside the snapshot]",
)
@click.option(
    "--timezone",
    metavar="ZONE",
    envvar="YARDPLAN_TIMEZONE",
    help="The terminal's clock.  [default: the config's, or this machine's]",
)
@click.option("--anew", is_flag=True, help="Start from SNAPSHOT though a terminal is stored.")
@click.option(
    "--after-housekeeping",
    is_flag=True,
    help="Start as the housekeeping of the plans in force leaves SNAPSHOT.",
)
def serve(
    snapshot: Path | None,
    host: str,
    port: int,
    replay: bool,
    config: Path | None,
    timezone: str | None,
    anew: bool,
    after_housekeeping: bool,
) -> None:
    """Serve nights and dispatching over HTTP, with a page for each.

    With a SNAPSHOT it dispatches that terminal. Once one is stored, it goes on with that.
    """
    if not all(map(find_spec, ("fastapi", "uvicorn", "python_multipart"))):
        raise InputError("the service needs more libraries: pip install '.[serve]' in the checkout")
    if (anew or after_housekeeping) and not snapshot:
        raise click.UsageError("--anew and --after-housekeeping need a SNAPSHOT")
    given = os.environ.get(TOKEN, "").strip()
    if not given and host not in _LOOPBACK:
        raise InputError(f"beyond loopback the service needs its token in {TOKEN}")
    from pipeline.service.server import Server, Start

    folder = snapshot or Path()
    config = config or config_for(folder if folder.is_dir() else folder.parent)
    start = Start(snapshot, timezone, anew, after_housekeeping) if snapshot else None
    server = Server(host, port, token := given or new_token(), config, start, replay)
    click.echo(f"Serving on {server.url}")
    if not given:
        click.echo(f"Its token, shown only now, is {token}\nTo keep one, set {TOKEN}.")
    server.run()
