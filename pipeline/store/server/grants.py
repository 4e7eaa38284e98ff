"""Carries PostgreSQL's owner, rights and options over to the tables and views of an upgrade."""

from collections import defaultdict
from collections.abc import Iterator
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
    after = rights(connection)
    _restore(connection, before, after)
    return [note for kind in "rv" for note in _extend(connection, kind, before, after)]


def _restore(connection: Connection, before: list[Row[Any]], after: list[Row[Any]]) -> None:
    """A view that is replaced loses its options, and one that is made again its rights too.

    A new view gets the options that all the old ones have, such as security_invoker.
    """
    options = {right.name: set(right.options) for right in before if right.kind == "v"}
    common = set.intersection(*options.values()) if options else set()
    for name in {right.name for right in after if right.kind == "v"}:
        if wanted := options.get(name, common):
            _run(connection, f"ALTER VIEW {name} SET ({', '.join(sorted(wanted))})")
    standing, has = {right.name for right in after}, _holdings(after)
    for (role, privilege), names in _holdings(before).items():
        if lost := names & standing - has[role, privilege]:
            _run(connection, f"GRANT {privilege} ON {', '.join(sorted(lost))} TO {role}")


def _run(connection: Connection, statement: str) -> None:
    connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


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
            _run(connection, grant)
        else:
            what = "tables" if kind == "r" else "views"
            yield f"{role} has {privilege} on only some {what}. To give it the new ones: {grant};"


def _holdings(held: list[Row[Any]]) -> defaultdict[tuple[str, str], set[str]]:
    holdings = defaultdict(set)
    for right in held:
        if right.privilege:
            holdings[right.role, right.privilege].add(right.name)
    return holdings
