"""`yardplan token`."""

import click

from pipeline.report.terminal import tell
from pipeline.store.server.database import open_database
from pipeline.store.service.tokens import EVENTS, READ, add_token, revoke_token, tokens


@click.group()
def token() -> None:
    """Look after the service's further tokens."""


@token.command()
@click.argument("name")
@click.option(
    "--scope",
    type=click.Choice([READ, EVENTS]),
    required=True,
    help="It may only read, or only send events and get their answers.",
)
def add(name: str, scope: str) -> None:
    """Make a token, and print it. Only its hash is kept, so it cannot be shown again."""
    with open_database(create=True).begin() as connection:
        made = add_token(connection, name, scope)
    click.echo(made)


@token.command("list")
def list_tokens() -> None:
    """Show each token's name and scope, and when it was made."""
    with open_database().connect() as connection:
        for row in tokens(connection):
            click.echo(f"{row.name}\t{row.scope}\t{row.created_at:%Y-%m-%d %H:%M} UTC")


@token.command()
@click.argument("name")
def revoke(name: str) -> None:
    """End a token, and the sessions that were opened with it, at once."""
    with open_database().begin() as connection:
        revoke_token(connection, name)
    tell(f"the token {name} is revoked")
