"""`yardplan db upgrade`."""

import click
from sqlalchemy.exc import DBAPIError

from pipeline.report.terminal import tell
from pipeline.store import schema
from pipeline.store.database import describe, make_engine, unusable


@click.group()
def db() -> None:
    """Look after the database."""


@db.command()
def upgrade() -> None:
    """Create the tables, or bring them up to this version."""
    engine = make_engine()
    try:
        before = schema.upgrade(engine)
    except DBAPIError as error:
        raise unusable(error, engine) from None
    latest = schema.known_revisions()[-1]
    tell(f"{describe(engine)} is {'already' if before == latest else 'now'} at schema {latest}")
