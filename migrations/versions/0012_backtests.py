"""Backtests against several rules, of whole terminals, and with ships apart from trucks."""

from types import ModuleType
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

_FIGURES: dict[str, Any] = {
    **dict.fromkeys(("vehicles", "vehicles_not_served", "ship_moves", "transfers"), sa.Integer),
    **dict.fromkeys(("truck_wait_seconds", "p95_truck_wait_seconds"), sa.Double),
    **dict.fromkeys(("ship_wait_seconds", "weighted_wait_seconds"), sa.Double),
}
_WHICH = "t.setting, t.repeat, t.appointments_percent"


def upgrade() -> None:
    added: dict[str, dict[str, Any]] = {
        "backtests": {"ship_weight": sa.Double},
        "traffic": {"terminal": sa.JSON},
        "trials": {"appointments_percent": sa.Double, "fleet": sa.JSON, **_FIGURES},
        "visits": {"block": sa.Text},
    }
    for table, columns in added.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    for table, name, usual in (("backtests", "ship_moves", "0"), ("trials", "repeat", "1")):
        op.add_column(table, sa.Column(name, sa.Integer, nullable=False, server_default=usual))
    op.execute("""
        UPDATE trials SET ship_moves = 0, transfers = 0,
            vehicles = trucks, vehicles_not_served = trucks_not_served,
            truck_wait_seconds = mean_wait_seconds, p95_truck_wait_seconds = p95_wait_seconds,
            weighted_wait_seconds = mean_wait_seconds
        WHERE trucks IS NOT NULL
    """)
    _remove_backtest_trials()
    op.execute(f"CREATE VIEW backtest_trials AS {_backtest_trials()}")
    _earlier("0004")._replace("backtest_trucks", _vehicles("'delivery', 'pickup'"))
    op.execute("CREATE VIEW backtest_ship_moves AS " + _vehicles("'discharge', 'load'"))


def _earlier(number: str) -> ModuleType:
    scripts = op.get_context().script
    assert scripts
    return scripts.get_revision(number).module


def _remove_backtest_trials() -> None:
    """`errands` cannot become 1 or 0 in place. Views built on the old one go on using it."""
    is_built_on = sa.text("""
        SELECT count(*) FROM pg_depend JOIN pg_rewrite ON pg_rewrite.oid = objid
        WHERE refobjid = to_regclass('backtest_trials') AND ev_class <> refobjid
    """)
    if op.get_context().dialect.name == "postgresql" and op.get_bind().scalar(is_built_on):
        op.execute("ALTER VIEW backtest_trials RENAME TO backtest_trials_0008")
    else:
        op.execute("DROP VIEW backtest_trials")


def _backtest_trials() -> str:
    """The yardstick is the rule with the least wait over all repeats, once every rule has one."""
    query, _, _ = _earlier("0007")._backtest_trials().partition("LEFT JOIN")
    figures = ", ".join(f"t.{name}" for name in _FIGURES)
    query = query.replace("y.mean_wait", "y.weighted_wait").replace("- t.mean_", "- t.weighted_")
    errands = "CASE WHEN t.errands THEN 1 WHEN NOT t.errands THEN 0 END AS errands"
    more = f"t.patience_minutes, {errands}, {_WHICH}, {figures}, y.policy AS against"
    query = query.replace("b.finished_at", f"b.finished_at, {more}")
    return f"""{query}
        LEFT JOIN trials AS y ON t.policy = 'yardplan' AND y.block_id = (
            SELECT f.id FROM blocks AS f JOIN trials AS c ON c.block_id = f.id
            WHERE f.run_id = r.id AND f.name = b.name AND f.cranes = b.cranes
                AND c.policy <> 'yardplan' AND c.repeat = t.repeat
                AND coalesce(c.appointments_percent, -1) = coalesce(t.appointments_percent, -1)
            ORDER BY (
                SELECT coalesce(avg(a.weighted_wait_seconds), -1)
                FROM blocks AS g JOIN trials AS a ON a.block_id = g.id
                WHERE g.run_id = f.run_id AND g.name = f.name AND a.setting = c.setting
            ), f.id
            LIMIT 1
        )
    """


def _vehicles(kinds: str) -> str:
    query: str = _earlier("0007")._backtest_trucks()
    query = query.replace("v.outcome", f"v.outcome, {_WHICH}, v.block AS sent_to")
    return f"{query} WHERE v.kind IN ({kinds})"
