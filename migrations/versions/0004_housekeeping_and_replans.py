"""Housekeeping, the bound on crane time, and replans. Three views gain columns at their end."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_EXPECTED = (
    *("expected_day_seconds", "expected_day_seconds_without"),
    *("expected_day_relocations", "expected_day_relocations_without"),
)
_REPLAN = (
    "a.parent_id AS parent_run, a.moves_done, a.events, a.moves_changed, a.extra_crane_seconds"
)
_WITH_REPLAN = "LEFT JOIN replans AS a ON a.run_id = r.id"


def upgrade() -> None:
    _add("blocks", sa.Double, "housekeeping_minutes", "off_slot", "no_show")
    _add("blocks", sa.Text, "arrivals")
    _add("plans", sa.Integer, "housekeeping_moves")
    _add("plans", sa.Double, "housekeeping_seconds", *_EXPECTED, "crane_seconds_lower_bound")
    _add("plans", sa.Text, "housekeeping_note")
    _add("plans", sa.Boolean, "optimal")
    _create_replans()
    released = _released_views()
    _replace("plan_quality", _plan_quality(released["plan_quality"]))
    _replace("run_summary", _run_summary(released["run_summary"]))
    _replace("plan_moves", _plan_moves(released["plan_moves"]))


def _add(table: str, kind: Any, *names: str) -> None:
    for name in names:
        op.add_column(table, sa.Column(name, kind))


def _create_replans() -> None:
    op.create_table(
        "replans",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("parent_id", sa.Integer, nullable=False),
        sa.Column("moves_done", sa.Integer, nullable=False),
        sa.Column("events", sa.Text, nullable=False),
        sa.Column("moves_changed", sa.Integer, nullable=False),
        sa.Column("extra_crane_seconds", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("run_id", name="pk_replans"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], "fk_replans_run_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["parent_id"], ["runs.id"], "fk_replans_parent_id"),
    )
    op.create_index("ix_replans_parent_id", "replans", ["parent_id"])


def _released_views() -> dict[str, str]:
    """The queries of the last revision, so that its columns cannot change by a slip in copying."""
    scripts = op.get_context().script
    assert scripts
    views: dict[str, str] = scripts.get_revision(down_revision).module._views()
    return views


def _replace(view: str, query: str) -> None:
    if op.get_context().dialect.name == "sqlite":
        op.execute(f"DROP VIEW {view}")
        op.execute(f"CREATE VIEW {view} AS {query}")
    else:
        # Dropping it would take away analysts' grants, and fail on the views they built on it.
        op.execute(f"CREATE OR REPLACE VIEW {view} AS {query}")


def _extended(query: str, columns: str, joins: str, groups: str = "") -> str:
    """A query with more columns, joins and groups, each after those that it has."""
    selected, _, rest = query.rpartition("FROM runs AS r")
    tables, group_by, grouped = rest.partition("GROUP BY")
    return (
        f"{selected.rstrip()}, {columns} FROM runs AS r {tables} {joins} "
        f"{group_by} {grouped.strip()}{groups}"
    )


def _plan_quality(released: str) -> str:
    columns = f"""
        b.housekeeping_minutes, b.arrivals, b.off_slot, b.no_show,
        {_figures("{}", "p.crane_seconds_lower_bound")},
        p.housekeeping_note,
        CASE WHEN p.optimal THEN 1 WHEN NOT p.optimal THEN 0 END AS optimal,
        {_REPLAN}
    """
    return _extended(released, columns, _WITH_REPLAN)


def _run_summary(released: str) -> str:
    # A sum over some of the blocks would be set against the crane time of them all.
    bounded = "count(p.crane_seconds_lower_bound) = count(p.block_id)"
    bound = f"CASE WHEN {bounded} THEN sum(p.crane_seconds_lower_bound) END"
    columns = f"""
        {_figures("sum({})", bound)},
        count(CASE WHEN p.optimal THEN 1 END) AS blocks_optimal,
        count(p.housekeeping_seconds) AS blocks_with_housekeeping,
        {_REPLAN}
    """
    return _extended(released, columns, _WITH_REPLAN, f", {_REPLAN.replace(' AS parent_run', '')}")


def _plan_moves(released: str) -> str:
    columns = """
        CASE WHEN m.seq <= p.housekeeping_moves THEN 'housekeeping' ELSE 'day' END AS phase,
        a.parent_id AS parent_run
    """
    return _extended(released, columns, f"LEFT JOIN plans AS p ON p.block_id = b.id {_WITH_REPLAN}")


def _figures(total: str, bound: str) -> str:
    """The new columns that a block and a run share. `total` wraps each stored figure."""
    of = total.format
    day = of("p.crane_seconds - coalesce(p.housekeeping_seconds, 0)")
    saving = of("p.expected_day_seconds_without - p.expected_day_seconds")
    expected = ", ".join(f"{_rounded(of(f'p.{name}'))} AS {name}" for name in _EXPECTED)
    return f"""
        {of("p.housekeeping_moves")} AS housekeeping_moves,
        {_rounded(of("p.housekeeping_seconds"))} AS housekeeping_seconds,
        {_rounded(f"coalesce({day}, 0)")} AS day_seconds,
        {expected},
        {_rounded(saving)} AS day_saving_seconds,
        {_percent(saving, of("p.expected_day_seconds_without"))} AS day_saving_percent,
        {_rounded(bound)} AS crane_seconds_lower_bound,
        {_percent(f"{day} - {bound}", bound)} AS crane_gap_percent
    """


def _rounded(number: str) -> str:
    """To three places, with halves going the same way on both databases, and no minus nought."""
    return f"(round(({number}) * 1000 + 0.0001) / 1000 + 0.0)"


def _percent(part: str, whole: str) -> str:
    return _rounded(f"CASE WHEN {part} = 0 THEN 0 ELSE ({part}) * 100 / nullif({whole}, 0) END")
