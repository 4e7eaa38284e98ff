"""`yardplan db upgrade`."""

import click
from sqlalchemy.exc import DBAPIError

from pipeline.report.terminal import tell
from pipeline.store.server import schema
from pipeline.store.server.database import describe, make_engine, unusable
from pipeline.yard.errors import require_number


@click.group()
def db() -> None:
    """Look after the database."""


@db.command()
@click.option(
    "--wait",
    metavar="SECONDS",
    default=schema.PATIENCE_SECONDS,
    show_default=True,
    help="How long to keep trying while other programs' transactions are in the way.",
)
def upgrade(wait: float) -> None:
    """Create the tables, or bring them up to this version."""
    require_number("--wait", wait, 0, 86_400)
    engine = make_engine()
    try:
        before = schema.upgrade(engine, tell, wait)
    except DBAPIError as error:
        raise unusable(error, engine) from None
    latest = schema.known_revisions()[-1]
    tell(f"{describe(engine)} is {'already' if before == latest else 'now'} at schema {latest}")
