"""Carries the rights that PostgreSQL's roles hold over to the tables that an upgrade adds."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Row, text

# Each table ("r") and view ("v") that stands and is owned as ours are, with each right that another
# role holds on it. Names come quoted.
_RIGHTS = text("""
    SELECT c.oid::regclass::text AS name, c.relkind AS kind, a.privilege_type AS privilege,
        CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END AS role
    FROM pg_class AS ours
    JOIN pg_class AS c USING (relnamespace, relowner)
    LEFT JOIN LATERAL aclexplode(c.relacl) AS a ON a.grantee <> c.relowner
    WHERE ours.oid = to_regclass('alembic_version') AND c.oid <> ours.oid
        AND c.relkind IN ('r', 'v')
""")


def rights(connection: Connection) -> list[Row[Any]]:
    return list(connection.execute(_RIGHTS)) if connection.dialect.name == "postgresql" else []


def extend_rights(connection: Connection, before: list[Row[Any]]) -> list[str]:
    """A role that had a right on every table gets it on the new ones, and likewise for views.

    One that had it on only some was limited on purpose, so it gets nothing, and the notes that this
    gives say what to grant.
    """
    after = rights(connection)
    return [note for kind in "rv" for note in _extend(connection, kind, before, after)]


def _extend(
    connection: Connection, kind: str, before: list[Row[Any]], after: list[Row[Any]]
) -> Iterator[str]:
    old = {right.name for right in before if right.kind == kind}
    new = {right.name for right in after if right.kind == kind} - old
    had, has = _holdings(before), _holdings(after)
    for (role, privilege), names in sorted(had.items()):
        missing = ", ".join(sorted(new - has[role, privilege]))
        if not missing or not names & old:
            continue
        grant = f"GRANT {privilege} ON {missing} TO {role}"
        if names >= old:
            connection.exec_driver_sql(grant, execution_options={"no_parameters": True})
        else:
            what = "tables" if kind == "r" else "views"
            yield f"{role} has {privilege} on only some {what}. To give it the new ones: {grant};"


def _holdings(held: list[Row[Any]]) -> defaultdict[tuple[str, str], set[str]]:
    holdings = defaultdict(set)
    for right in held:
        if right.privilege:
            holdings[right.role, right.privilege].add(right.name)
    return holdings
