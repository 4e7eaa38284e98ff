"""The service's further tokens, of which only hashes are kept."""

import hashlib
import re
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select

from pipeline.files.faults import shown
from pipeline.store.tables.columns import clock
from pipeline.store.tables.service import TokenRow
from pipeline.yard.errors import InputError

# What a token may do. Only the service's own has the last.
READ, EVENTS, EVERYTHING = "read", "events", "everything"


def new_token() -> str:
    return f"yp_{secrets.token_urlsafe(32)}"


def digest_of(token: str) -> str:
    return hashlib.sha256(token.encode(errors="backslashreplace")).hexdigest()


def add_token(connection: Connection, name: str, scope: str) -> str:
    if not re.fullmatch(r"[\w.@-]{1,60}", name):
        raise InputError(f"{shown(name)} cannot name a token: use up to 60 letters, digits and .@-")
    if connection.scalar(select(TokenRow.name).filter_by(name=name)):
        raise InputError(f"there is a token {name} already: revoke it, or give another name")
    token = new_token()
    row = insert(TokenRow).values(name=name, scope=scope, created_at=clock(connection))
    connection.execute(row.values(digest=digest_of(token)))
    return token


def revoke_token(connection: Connection, name: str) -> None:
    if not connection.execute(delete(TokenRow).filter_by(name=name)).rowcount:
        raise InputError(f"there is no token {shown(name)}: `yardplan token list` shows them")


def tokens(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(select(TokenRow.__table__).order_by(TokenRow.name)).all()
