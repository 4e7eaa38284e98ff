"""Move histories, the figures of each bay, and three views."""

from collections import Counter
from types import ModuleType
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_RUN = "r.id AS run, r.label AS label, r.snapshot_date AS snapshot_date"
_BLOCKS = "runs AS r JOIN blocks AS b ON b.run_id = r.id"
_BAY_COUNTS = ("slots", "containers", "blocking", "retrievals", "relocations")
_COMPARED_COUNTS = (
    *("planned_moves", "actual_moves", "moves_as_planned", "missing_trucks", "deliveries"),
    *("planned_relocations", "actual_relocations"),
)
_COMPARED_SECONDS = ("planned_crane_seconds", "actual_crane_seconds", "retimed_crane_seconds")


def upgrade() -> None:
    _create_tables()
    _fill_bay_figures()
    op.execute(f"CREATE VIEW plan_actuals AS {_plan_actuals()}")
    op.execute(f"CREATE VIEW bay_quality AS {_bay_quality()}")
    op.execute(f"CREATE VIEW run_warnings AS {_run_warnings()}")


def _earlier(number: str) -> ModuleType:
    scripts = op.get_context().script
    assert scripts
    return scripts.get_revision(number).module


def _create_tables() -> None:
    create = _earlier("0007")._create
    op.add_column("warnings", sa.Column("block", sa.Text))
    key = {"block": sa.Text, "time": sa.DateTime, "container": sa.Text, "action": sa.Text}
    required: dict[str, Any] = key | {"crane": sa.Text, "seq": sa.Integer}
    required["loaded_at"] = sa.DateTime(timezone=True)
    ends = [f"{end}_{part}" for end in ("from", "to") for part in ("bay", "row", "tier")]
    op.create_table(
        "actual_moves",
        *(sa.Column(name, kind, nullable=False) for name, kind in required.items()),
        *(sa.Column(name, sa.Integer) for name in ends),
        sa.PrimaryKeyConstraint(*key, name="pk_actual_moves"),
    )
    create(
        "comparisons",
        "blocks.id",
        {"block_id": sa.Integer},
        dict.fromkeys(_COMPARED_COUNTS, sa.Integer) | dict.fromkeys(_COMPARED_SECONDS, sa.Double),
        first_deviation_move=sa.Integer,
        first_deviation_time=sa.Text,
        first_deviation_container=sa.Text,
        last_move_time=sa.Text,
    )
    create(
        "bay_figures",
        "plans.block_id",
        {"block_id": sa.Integer, "bay": sa.Integer},
        dict.fromkeys(_BAY_COUNTS, sa.Integer) | {"crane_seconds": sa.Double},
    )


def _fill_bay_figures() -> None:
    connection, columns = op.get_bind(), ("block_id", "bay", *_BAY_COUNTS, "crane_seconds")
    table = sa.table("bay_figures", *map(sa.column, columns))
    stored = sa.text("SELECT block FROM block_inputs WHERE block_id = :id").columns(block=sa.JSON)
    work = sa.text("""
        SELECT from_bay, count(*) - count(to_bay), count(to_bay), sum(end_seconds - start_seconds)
        FROM moves WHERE block_id = :id GROUP BY from_bay
        UNION ALL
        SELECT from_bay, 0, 0, end_seconds - start_seconds FROM travels WHERE block_id = :id
    """)
    for block_id in connection.scalars(sa.text("SELECT block_id FROM plans")).all():
        block = connection.scalar(stored, {"id": block_id})
        bays = _bays_of(block)
        for start, retrievals, relocations, seconds in connection.execute(work, {"id": block_id}):
            _, bay = min((abs(bay - start), bay) for bay in bays)
            bays[bay].update(retrievals=retrievals, relocations=relocations, crane_seconds=seconds)
        for bay, own in bays.items():
            own.update(block_id=block_id, bay=bay)
        if rows := [{name: own[name] for name in columns} for own in bays.values()]:
            connection.execute(sa.insert(table), rows)


def _bays_of(block: dict[str, Any]) -> dict[int, Counter[str]]:
    """What each bay holds, from a block in its stored form."""
    tiers, rules = block["max_tiers"], block["rules"]
    bays = {bay: Counter(slots=block["rows"] * tiers) for bay in block["bays"]}
    limits = {(bay, row): min(most, tiers) for bay, row, most in rules.get("tier_limits", ())}
    for (bay, row), most in (limits | dict.fromkeys(map(tuple, rules["closed"]), 0)).items():
        if bay in bays and row <= block["rows"]:
            bays[bay]["slots"] -= tiers - most
    for bay, _, pile in block["stacks"]:
        leaves = [float("inf") if unit[1] is None else unit[1] for unit in pile]
        blocking = sum(min(leaves[: tier + 1]) < own for tier, own in enumerate(leaves))
        bays[bay].update(containers=len(pile), blocking=blocking)
    return bays


def _plan_actuals() -> str:
    rounded, percent = _earlier("0004")._rounded, _earlier("0004")._percent
    baseline = "(p.baseline_crane_seconds / nullif(f.retrievals, 0))"
    retrievals = {
        "planned": "c.planned_moves - c.planned_relocations",
        "actual": "c.actual_moves - c.actual_relocations - c.deliveries",
    }

    def saving(seconds: str, whose: str) -> str:
        return str(percent(f"{baseline} - {seconds} / nullif({retrievals[whose]}, 0)", baseline))

    # Digging comes before the retrievals that it serves, so part of a day would look like a loss.
    is_whole = f"4 * c.missing_trucks <= {retrievals['planned']}"
    return f"""
        SELECT e.snapshot_date, e.name AS block, b.run_id AS run, e.first_run,
            {", ".join(f"c.{name}" for name in (*_COMPARED_COUNTS, *_COMPARED_SECONDS))},
            c.actual_moves - c.moves_as_planned AS unplanned_moves,
            {percent("CAST(c.moves_as_planned AS double precision)", "c.planned_moves")}
                AS followed_percent,
            {", ".join(f"{own} AS {whose}_retrievals" for whose, own in retrievals.items())},
            f.retrievals AS baseline_retrievals,
            p.baseline_moves - f.retrievals AS baseline_relocations,
            {rounded("p.baseline_crane_seconds")} AS baseline_crane_seconds,
            {saving("c.planned_crane_seconds", "planned")} AS planned_saving_percent,
            CASE WHEN {is_whole} THEN {saving("c.retimed_crane_seconds", "actual")} END
                AS actual_saving_percent,
            c.first_deviation_move, c.first_deviation_time, c.first_deviation_container,
            c.last_move_time
        FROM night_entries AS e JOIN comparisons AS c ON c.block_id = e.block_id
            JOIN blocks AS b ON b.id = e.block_id
            JOIN blocks AS f ON f.run_id = e.first_run AND f.name = e.name
            JOIN plans AS p ON p.block_id = f.id
        WHERE e.standing = 'in force'
    """


def _bay_quality() -> str:
    rounded, percent = _earlier("0004")._rounded, _earlier("0004")._percent
    return f"""
        SELECT {_RUN}, b.name AS block, f.bay, {", ".join(f"f.{name}" for name in _BAY_COUNTS)},
            {percent("CAST(f.containers AS double precision)", "f.slots")} AS fill_percent,
            f.retrievals + f.relocations AS moves,
            f.retrievals + f.blocking AS moves_lower_bound,
            f.relocations - f.blocking AS moves_gap,
            {rounded("f.crane_seconds")} AS crane_seconds, a.parent_id AS parent_run
        FROM {_BLOCKS} JOIN bay_figures AS f ON f.block_id = b.id
            LEFT JOIN replans AS a ON a.run_id = r.id
    """


def _run_warnings() -> str:
    planned = "r.id NOT IN (SELECT run_id FROM backtests)"
    return f"""
        SELECT {_RUN}, w.block, 'warning' AS kind, w.message
        FROM runs AS r JOIN warnings AS w ON w.run_id = r.id WHERE {planned}
        UNION ALL
        SELECT {_RUN}, b.name, CASE WHEN b.bays IS NULL THEN 'refusal' ELSE 'failure' END, b.error
        FROM {_BLOCKS} WHERE b.status = 'failed' AND {planned}
    """
