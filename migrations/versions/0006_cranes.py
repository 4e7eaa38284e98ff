"""Real cranes, several cranes, and a plan's end. Three views gain columns, and two are new."""

from types import ModuleType
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_RUN = "r.id AS run, r.label AS label, r.snapshot_date AS snapshot_date"
_PLANS = "runs AS r JOIN blocks AS b ON b.run_id = r.id JOIN plans AS p ON p.block_id = b.id"
_WITH_REPLAN = "LEFT JOIN replans AS a ON a.run_id = r.id"
_EXTRA = ("extra_night_seconds", "extra_day_seconds", "extra_makespan_seconds")
_REPLAN = ", ".join(f"a.{name}" for name in ("last_done", *_EXTRA))
# Earlier rows are not rewritten, which would hold the largest tables locked for long.
_MAKESPAN = "coalesce(p.makespan_seconds, p.crane_seconds)"
_NIGHT_STEPS = "coalesce(p.housekeeping_steps, p.housekeeping_moves)"
_NEW_VIEWS = ("plan_cranes", "plan_travels")


def upgrade() -> None:
    add = _earlier("0004")._add
    add("blocks", sa.Double, "hoist_seconds_per_tier", "loaded_gantry_seconds_per_bay")
    add("blocks", sa.Text, "axes", "until")
    add("blocks", sa.Integer, "cranes", "crane_gap", "due_later")
    add("plans", sa.Double, "hoist_seconds", "dawn_seconds")
    add("plans", sa.Double, "makespan_seconds", "makespan_seconds_lower_bound")
    add("plans", sa.Text, "crane_note", "day_hash")
    add("plans", sa.Integer, "housekeeping_steps")
    add("moves", sa.Integer, "crane")
    add("replans", sa.Text, "last_done")
    add("replans", sa.Double, *_EXTRA)
    op.create_index("ix_plans_day_hash", "plans", ["day_hash"])
    _create_part_of_plan(
        "crane_shares",
        "crane",
        **dict.fromkeys(("moves", "travels"), sa.Integer),
        working_seconds=sa.Double,
        out_of_service=sa.Boolean,
    )
    _create_part_of_plan(
        "travels",
        "seq",
        **dict.fromkeys(("from_bay", "from_row", "to_bay", "to_row"), sa.Integer),
        **dict.fromkeys(("start_seconds", "end_seconds"), sa.Double),
        crane=sa.Integer,
    )
    for name, query in views().items():
        if name in _NEW_VIEWS:
            op.execute(f"CREATE VIEW {name} AS {query}")
        else:
            _earlier("0004")._replace(name, query)


def views() -> dict[str, str]:
    """The whole query of each view that this revision makes or changes."""
    first, last = _earlier("0003")._views(), _earlier("0004")
    extended, moves = last._extended, last._plan_moves(first["plan_moves"])
    return {
        "plan_quality": extended(last._plan_quality(first["plan_quality"]), _of_a_block(), ""),
        "run_summary": extended(
            last._run_summary(first["run_summary"]), _of_a_run(), "", f", {_REPLAN}"
        ),
        "plan_moves": extended(
            moves.replace("p.housekeeping_moves", _NIGHT_STEPS), "coalesce(m.crane, 1) AS crane", ""
        ),
        "plan_cranes": _plan_cranes(),
        "plan_travels": _plan_travels(),
    }


def _earlier(number: str) -> ModuleType:
    """Building on a released revision's own queries keeps their columns from changing by a slip."""
    scripts = op.get_context().script
    assert scripts
    return scripts.get_revision(number).module


def _rounded(number: str) -> str:
    return str(_earlier("0004")._rounded(number))


def _create_part_of_plan(table: str, key: str, **kinds: Any) -> None:
    columns = {"block_id": sa.Integer, key: sa.Integer} | kinds
    op.create_table(
        table,
        *(sa.Column(name, kind, nullable=False) for name, kind in columns.items()),
        sa.PrimaryKeyConstraint("block_id", key, name=f"pk_{table}"),
        sa.ForeignKeyConstraint(
            ["block_id"], ["plans.block_id"], f"fk_{table}_block_id", ondelete="CASCADE"
        ),
    )


def _of_a_block() -> str:
    bound = "p.makespan_seconds_lower_bound"
    return f"""
        coalesce(b.hoist_seconds_per_tier, 0.0) AS hoist_seconds_per_tier,
        coalesce(b.loaded_gantry_seconds_per_bay, b.gantry_seconds_per_bay)
            AS loaded_gantry_seconds_per_bay,
        coalesce(b.axes, 'in-turn') AS axes,
        {_rounded("coalesce(p.hoist_seconds, 0)")} AS hoist_seconds,
        coalesce(b.cranes, 1) AS cranes, b.crane_gap,
        {_rounded(_MAKESPAN)} AS makespan_seconds,
        {_rounded(bound)} AS makespan_seconds_lower_bound,
        {_earlier("0004")._percent(f"{_MAKESPAN} - {bound}", bound)} AS makespan_gap_percent,
        {_rounded("nullif(coalesce(p.dawn_seconds, p.housekeeping_seconds), 0)")} AS dawn_seconds,
        p.crane_note, b.until, b.due_later, {_REPLAN}
    """


def _of_a_run() -> str:
    return f"""
        {_rounded("coalesce(sum(p.hoist_seconds), 0)")} AS hoist_seconds,
        {_rounded(f"coalesce(max({_MAKESPAN}), 0)")} AS makespan_seconds,
        count(CASE WHEN b.cranes > 1 THEN p.block_id END) AS blocks_with_several_cranes,
        min(b.until) AS until,
        sum(CASE WHEN p.block_id IS NOT NULL THEN b.due_later END) AS due_later, {_REPLAN}
    """


def _plan_cranes() -> str:
    # A plan for one crane has no rows in `crane_shares`.
    working = "coalesce(s.working_seconds, p.crane_seconds)"
    return f"""
        SELECT {_RUN}, b.name AS block, coalesce(s.crane, 1) AS crane,
            coalesce(s.moves, p.moves) AS moves, coalesce(s.travels, 0) AS travels,
            {_rounded(working)} AS working_seconds,
            {_rounded(f"{_MAKESPAN} - {working}")} AS waiting_seconds,
            CASE WHEN s.out_of_service THEN 1 ELSE 0 END AS out_of_service,
            a.parent_id AS parent_run
        FROM {_PLANS} LEFT JOIN crane_shares AS s ON s.block_id = b.id {_WITH_REPLAN}
    """


def _plan_travels() -> str:
    return f"""
        SELECT {_RUN}, b.name AS block, t.seq, t.crane,
            t.from_bay, t.from_row, t.to_bay, t.to_row, t.start_seconds, t.end_seconds,
            CASE WHEN t.seq <= {_NIGHT_STEPS} THEN 'housekeeping' ELSE 'day' END AS phase,
            a.parent_id AS parent_run
        FROM {_PLANS} JOIN travels AS t ON t.block_id = b.id {_WITH_REPLAN}
    """
