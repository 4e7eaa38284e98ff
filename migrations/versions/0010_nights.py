"""Nights, the plan in force for each block, and two views. Stored runs are sorted into nights."""

from types import ModuleType

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_MOMENT = sa.DateTime(timezone=True)
_DAY_SAVING = "p.expected_day_seconds_without - p.expected_day_seconds"
# The figures that a night adds up.
_COUNTS = {
    **{name: f"b.{name}" for name in ("containers", "retrievals", "moves_lower_bound")},
    **{name: f"p.{name}" for name in ("relocations", "moves", "baseline_moves")},
    "moves_gap": "p.moves - b.moves_lower_bound",
    "housekeeping_moves": "p.housekeeping_moves",
}
_SECONDS = {
    **{name: f"p.{name}" for name in ("crane_seconds", "baseline_crane_seconds", "search_seconds")},
    "saving_seconds": "p.baseline_crane_seconds - p.crane_seconds",
    "housekeeping_seconds": "p.housekeeping_seconds",
    "day_seconds": "p.crane_seconds - coalesce(p.housekeeping_seconds, 0)",
    "expected_day_seconds": "p.expected_day_seconds",
    "expected_day_seconds_without": "p.expected_day_seconds_without",
    "day_saving_seconds": _DAY_SAVING,
}


def upgrade() -> None:
    _create_tables()
    _extend_intake()
    _sort_runs_into_nights()
    op.execute(f"CREATE VIEW night_plans AS {_night_plans()}")
    op.execute(f"CREATE VIEW night_summary AS {_night_summary()}")


def _earlier(number: str) -> ModuleType:
    scripts = op.get_context().script
    assert scripts
    return scripts.get_revision(number).module


def _create_tables() -> None:
    part_of, create = _earlier("0002").part_of, _earlier("0007")._create
    op.create_table(
        "nights",
        sa.Column("snapshot_date", sa.Date, nullable=False),
        sa.Column("opened_at", _MOMENT, nullable=False),
        sa.Column("due_at", _MOMENT),
        sa.PrimaryKeyConstraint("snapshot_date", name="pk_nights"),
    )
    op.create_table(
        "night_entries",
        sa.Column("block_id", sa.Integer, nullable=False),
        sa.Column("snapshot_date", sa.Date, nullable=False, index=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("first_name", sa.Text, nullable=False),
        sa.Column("standing", sa.Text, nullable=False),
        sa.Column("first_run", sa.Integer, nullable=False),
        sa.Column("inbox", sa.Text),
        sa.PrimaryKeyConstraint("block_id", name="pk_night_entries"),
        part_of("night_entries", "block_id", "blocks.id"),
        part_of("night_entries", "snapshot_date", "nights.snapshot_date"),
        sa.Index("ix_night_entries_name_snapshot_date", "name", "snapshot_date"),
        sa.Index("ix_night_entries_first_name_snapshot_date", "first_name", "snapshot_date"),
    )
    op.execute(
        "CREATE UNIQUE INDEX uq_night_entries_in_force ON night_entries "
        "(snapshot_date, first_name) WHERE standing = 'in force'"
    )
    key = {"snapshot_date": sa.Date, "name": sa.Text, "inbox": sa.Text}
    create("expected_blocks", "nights.snapshot_date", key, {})


def _extend_intake() -> None:
    op.add_column("inboxes", sa.Column("settings", sa.JSON))
    # Each is taken to have a scheduler, as it was. That stores its settings when it starts again.
    op.execute("UPDATE inboxes SET settings = '{}'")
    op.add_column("taken_snapshots", sa.Column("snapshot_date", sa.Date))
    texts = "inbox", "name", "version", "fingerprint", "config_digest"
    op.create_table(
        "taken_files",
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
        sa.Column("snapshot_date", sa.Date, nullable=False, index=True),
        sa.Column("intake_date", sa.Date, nullable=False),
        sa.Column("blocks", sa.JSON, nullable=False),
        sa.Column("taken_at", _MOMENT, nullable=False),
        sa.Column("copy", sa.LargeBinary),
        sa.PrimaryKeyConstraint("inbox", "name", name="pk_taken_files"),
        _earlier("0002").part_of("taken_files", "inbox", "inboxes.path"),
    )


def _sort_runs_into_nights() -> None:
    planned = "r.id NOT IN (SELECT run_id FROM backtests)"
    op.execute(f"""
        INSERT INTO nights (snapshot_date, opened_at)
        SELECT snapshot_date, min(created_at) FROM runs AS r WHERE {planned} GROUP BY snapshot_date
    """)
    # Only a scheduler with an outbox has left its name on its runs. Otherwise its files tell.
    op.execute(f"""
        INSERT INTO night_entries
            (block_id, snapshot_date, name, first_name, standing, first_run, inbox)
        SELECT b.id, r.snapshot_date, b.name, b.name, 'superseded', r.id, coalesce(o.inbox, CASE
            WHEN r.mode = 'queue' AND b.source IN (SELECT name FROM taken_snapshots)
            THEN (SELECT min(path) FROM inboxes) END)
        FROM runs AS r JOIN blocks AS b ON b.run_id = r.id
            LEFT JOIN outbox_runs AS o ON o.run_id = r.id
        WHERE {planned}
    """)
    _follow_replans()
    # A block's newest run was its current plan, whatever its date, and drivers may be holding it.
    op.execute("""
        UPDATE night_entries SET snapshot_date = (
            SELECT max(snapshot_date) FROM night_entries AS e WHERE e.name = night_entries.name)
        WHERE block_id IN (SELECT max(block_id) FROM night_entries GROUP BY name)
    """)
    op.execute("""
        UPDATE night_entries SET standing = 'in force'
        WHERE block_id IN (SELECT max(block_id) FROM night_entries GROUP BY snapshot_date, name)
    """)
    op.execute(
        "DELETE FROM nights WHERE snapshot_date NOT IN (SELECT snapshot_date FROM night_entries)"
    )
    op.execute("""
        INSERT INTO expected_blocks (snapshot_date, name, inbox)
        SELECT DISTINCT e.snapshot_date, e.name, e.inbox
        FROM night_entries AS e JOIN blocks AS b ON b.id = e.block_id
        WHERE e.inbox IS NOT NULL AND b.containers IS NOT NULL
    """)


def _follow_replans() -> None:
    links = sa.text("""
        SELECT b.id AS replan, parent.id AS parent
        FROM replans AS a JOIN blocks AS b ON b.run_id = a.run_id
            JOIN blocks AS parent ON parent.run_id = a.parent_id AND parent.name = b.name
        ORDER BY b.id
    """)
    inherit = sa.text("""
        UPDATE night_entries
        SET first_run = (SELECT first_run FROM night_entries WHERE block_id = :parent)
        WHERE block_id = :replan
    """)
    for link in op.get_bind().execute(links).all():
        op.get_bind().execute(inherit, link._asdict())


def _night_plans() -> str:
    rounded, percent = _earlier("0004")._rounded, _earlier("0004")._percent
    seconds = _SECONDS | {
        "makespan_seconds": "coalesce(p.makespan_seconds, p.crane_seconds)",
        "crane_seconds_lower_bound": "p.crane_seconds_lower_bound",
    }
    figures = {
        **{name: f"CASE WHEN b.status = 'done' THEN {own} END" for name, own in _COUNTS.items()},
        **{name: rounded(own) for name, own in seconds.items()},
        "saving_percent": percent(_SECONDS["saving_seconds"], "p.baseline_crane_seconds"),
        "finished_at": "b.finished_at",
    }
    is_sqlite = op.get_context().dialect.name == "sqlite"
    now = "strftime('%Y-%m-%d %H:%M:%f', 'now')" if is_sqlite else "statement_timestamp()"
    return f"""
        SELECT e.snapshot_date, e.name AS block, b.status, b.run_id AS run, b.error, b.source,
            e.first_run,
            {", ".join(f"{own} AS {name}" for name, own in figures.items())}
        FROM night_entries AS e JOIN blocks AS b ON b.id = e.block_id
            LEFT JOIN plans AS p ON p.block_id = b.id
        WHERE e.standing = 'in force'
        UNION ALL
        SELECT x.snapshot_date, x.name, 'missing', {", ".join(["NULL"] * (4 + len(figures)))}
        FROM expected_blocks AS x JOIN nights AS n ON n.snapshot_date = x.snapshot_date
        WHERE (n.due_at IS NULL OR n.due_at <= {now}) AND NOT EXISTS (
            SELECT 1 FROM night_entries AS e
            WHERE e.snapshot_date = x.snapshot_date AND e.first_name = x.name
                AND e.standing = 'in force')
        GROUP BY x.snapshot_date, x.name
    """


def _night_summary() -> str:
    rounded, percent = _earlier("0004")._rounded, _earlier("0004")._percent

    def blocks(statuses: str) -> str:
        return f"count(CASE WHEN v.status IN ({statuses}) THEN 1 END)"

    done = blocks("'done'")
    # A replan or a correction in the morning does not make the night late.
    first_plan = """(
        SELECT min(b.finished_at) FROM night_entries AS e JOIN blocks AS b ON b.id = e.block_id
        WHERE e.snapshot_date = v.snapshot_date AND e.name = v.block AND b.status = 'done'
            AND e.standing <> 'withdrawn')"""
    awaited = """EXISTS (
        SELECT 1 FROM expected_blocks AS x WHERE x.snapshot_date = n.snapshot_date AND NOT EXISTS (
            SELECT 1 FROM night_entries AS e WHERE e.snapshot_date = x.snapshot_date
                AND e.first_name = x.name AND e.standing = 'in force'))"""
    # A sum over some of the blocks would be set against the crane time of them all.
    bounded = f"count(v.crane_seconds_lower_bound) = {done}"
    bound = f"CASE WHEN {bounded} THEN sum(v.crane_seconds_lower_bound) END"
    return f"""
        SELECT n.snapshot_date, count(v.block) AS blocks, {done} AS blocks_done,
            {blocks("'failed'")} AS blocks_failed, {blocks("'missing'")} AS blocks_missing,
            {blocks("'queued', 'running'")} AS blocks_unfinished, count(DISTINCT v.run) AS runs,
            {", ".join(f"sum(v.{name}) AS {name}" for name in _COUNTS)},
            {", ".join(f"{rounded(f'sum(v.{name})')} AS {name}" for name in _SECONDS)},
            {rounded("max(v.makespan_seconds)")} AS makespan_seconds,
            {rounded(bound)} AS crane_seconds_lower_bound,
            {percent("sum(v.saving_seconds)", "sum(v.baseline_crane_seconds)")} AS saving_percent,
            n.opened_at, n.due_at,
            CASE WHEN {done} = count(v.block) AND NOT {awaited} THEN max({first_plan}) END
                AS ready_at
        FROM nights AS n LEFT JOIN night_plans AS v ON v.snapshot_date = n.snapshot_date
        GROUP BY n.snapshot_date, n.opened_at, n.due_at
    """
