"""Carries PostgreSQL's owner, rights and options over to the tables and views of an upgrade."""

from collections import defaultdict
from functools import partial
from typing import Any

from sqlalchemy import Connection, Row, text

# Each table ("r") and view ("v") that stands and is owned as ours are, with each right that another
# role holds on it. Names come quoted.
_RIGHTS = text("""
    SELECT c.oid::regclass::text AS name, c.relkind AS kind, a.privilege_type AS privilege,
        COALESCE(c.reloptions, '{}') AS options,
        CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END AS role
    FROM pg_class AS ours
    JOIN pg_class AS c USING (relnamespace, relowner)
    LEFT JOIN LATERAL aclexplode(c.relacl) AS a ON a.grantee <> c.relowner
    WHERE ours.oid = to_regclass('yardplan_version') AND c.oid <> ours.oid
        AND c.relkind IN ('r', 'v')
""")
_OWNER = text("""
    SELECT set_config('role', pg_get_userbyid(relowner), true),
        set_config('search_path', relnamespace::regnamespace::text, true)
    FROM pg_class WHERE oid = to_regclass('yardplan_version')
""")


def become_owner(connection: Connection) -> None:
    """Act as the tables' owner until the commit. PostgreSQL refuses a role that may not."""
    if connection.dialect.name == "postgresql":
        connection.execute(_OWNER)


def rights(connection: Connection) -> list[Row[Any]]:
    return list(connection.execute(_RIGHTS)) if connection.dialect.name == "postgresql" else []


def extend_rights(connection: Connection, before: list[Row[Any]]) -> list[str]:
    """A role that had a right on every table gets it on the new ones, and likewise for views.

    One that had it on only some was limited on purpose, so it gets nothing, and the notes that this
    gives say what to grant.
    """
    after, notes = rights(connection), []
    _restore_options(connection, before, after)
    had, has = _holdings(before), _holdings(after)
    for kind, what in (("r", "tables"), ("v", "views")):
        old, now = ({own.name for own in held if own.kind == kind} for held in (before, after))
        for (role, privilege), names in sorted(had.items()):
            if not names & old:
                continue
            lacking, grant = now - has[role, privilege], partial(_grant, role, privilege)
            # A view that is made again has lost its rights.
            if owed := lacking if names >= old else lacking & names:
                _run(connection, grant(owed))
            if new := lacking - owed - old:
                limit = f"{role} has {privilege} on only some {what}"
                notes.append(f"{limit}. To give it the new ones: {grant(new)};")
    return notes


def _grant(role: str, privilege: str, names: set[str]) -> str:
    return f"GRANT {privilege} ON {', '.join(sorted(names))} TO {role}"


def _restore_options(connection: Connection, before: list[Row[Any]], after: list[Row[Any]]) -> None:
    """A view that is replaced loses them. A new one gets those that all the old ones have."""
    options = {right.name: set(right.options) for right in before if right.kind == "v"}
    common = set.intersection(*options.values()) if options else set()
    for name in {right.name for right in after if right.kind == "v"}:
        if wanted := options.get(name, common):
            _run(connection, f"ALTER VIEW {name} SET ({', '.join(sorted(wanted))})")


def _run(connection: Connection, statement: str) -> None:
    connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


def _holdings(held: list[Row[Any]]) -> defaultdict[tuple[str, str], set[str]]:
    holdings = defaultdict(set)
    for right in held:
        if right.privilege:
            holdings[right.role, right.privilege].add(right.name)
    return holdings
