"""Views for analysts. Their columns are a promise, documented in docs/sql.md."""

from alembic import op

revision = "0003"
down_revision = "0002"

_RUN = "r.id AS run, r.label AS label, r.snapshot_date AS snapshot_date"
_BLOCKS = "runs AS r JOIN blocks AS b ON b.run_id = r.id"


def upgrade() -> None:
    for name, query in _views().items():
        op.execute(f"CREATE VIEW {name} AS {query}")


def downgrade() -> None:
    for name in _views():
        op.execute(f"DROP VIEW {name}")


def _views() -> dict[str, str]:
    return {
        "plan_quality": _plan_quality(),
        "run_summary": _run_summary(),
        "bay_tasks": _tasks("t.bay,", "t.bay IS NOT NULL"),
        "block_tasks": _tasks("", "t.bay IS NULL"),
        "plan_moves": _plan_moves(),
    }


def _plan_quality() -> str:
    return f"""
        SELECT {_RUN}, b.name AS block, b.source, b.input_hash,
            b.method, b.objective, b.relocation_scope, b.time_limit, b.iteration_limit, b.seed,
            b.carry_penalty_seconds, b.trolley_seconds_per_row, b.gantry_seconds_per_bay,
            b.gantry_start_seconds, b.handling_seconds_per_move, b.truck_lane,
            b.bays, {_figures("{}")}, p.iterations, p.wall_seconds, b.finished_at
        FROM {_BLOCKS} JOIN plans AS p ON p.block_id = b.id
    """


def _run_summary() -> str:
    def blocks(status: str) -> str:
        return f"count(CASE WHEN b.status = '{status}' THEN 1 END)"

    finished = f"{blocks('queued')} + {blocks('running')} = 0"
    finished_at = f"CASE WHEN {finished} THEN max(b.finished_at) END"
    planned_total = "coalesce(sum(CASE WHEN p.block_id IS NOT NULL THEN {} END), 0)"
    return f"""
        SELECT {_RUN}, r.mode,
            count(b.id) AS blocks,
            {blocks("done")} AS blocks_done,
            {blocks("failed")} AS blocks_failed,
            {blocks("queued")} + {blocks("running")} AS blocks_unfinished,
            {_figures(planned_total)},
            {_seconds_between("r.created_at", finished_at)} AS wall_seconds,
            r.created_at,
            {finished_at} AS finished_at
        FROM runs AS r
            LEFT JOIN blocks AS b ON b.run_id = r.id
            LEFT JOIN plans AS p ON p.block_id = b.id
        GROUP BY r.id, r.label, r.snapshot_date, r.mode, r.created_at
    """


def _tasks(bay: str, condition: str) -> str:
    # A task's own row never fails: it is abandoned when its block does.
    return f"""
        SELECT {_RUN}, b.name AS block, {bay}
            CASE WHEN b.status = 'failed' AND t.status <> 'done' THEN 'failed' ELSE t.status END
                AS status,
            t.worker, t.attempts, t.wait_seconds, t.runtime_seconds, t.search_seconds,
            t.iterations, t.started_at, t.finished_at
        FROM {_BLOCKS} JOIN tasks AS t ON t.block_id = b.id
        WHERE {condition}
    """


def _plan_moves() -> str:
    return f"""
        SELECT {_RUN}, b.name AS block, m.seq, m.container, m.action,
            m.from_bay, m.from_row, m.from_tier, m.from_position,
            m.to_bay, m.to_row, m.to_tier, m.to_position, m.start_seconds, m.end_seconds
        FROM {_BLOCKS} JOIN moves AS m ON m.block_id = b.id
    """


def _figures(total: str) -> str:
    """The columns that a block and a run share. `total` wraps each stored figure."""
    of = total.format
    gap, bound = of("p.moves - b.moves_lower_bound"), of("b.moves_lower_bound")
    saving = of("p.baseline_crane_seconds - p.crane_seconds")
    return f"""
        {of("b.containers")} AS containers,
        {of("b.retrievals")} AS retrievals,
        {of("p.relocations")} AS relocations,
        {of("p.relocations_between_bays")} AS relocations_between_bays,
        {of("p.moves")} AS moves,
        {bound} AS moves_lower_bound,
        {gap} AS moves_gap,
        {_percent(gap, bound)} AS moves_gap_percent,
        {_rounded(of("p.crane_seconds"))} AS crane_seconds,
        {_rounded(of("p.gantry_seconds"))} AS gantry_seconds,
        {_rounded(of("p.trolley_seconds"))} AS trolley_seconds,
        {_rounded(of("p.handling_seconds"))} AS handling_seconds,
        {of("p.baseline_moves")} AS baseline_moves,
        {_rounded(of("p.baseline_crane_seconds"))} AS baseline_crane_seconds,
        {_rounded(saving)} AS saving_seconds,
        {_percent(saving, of("p.baseline_crane_seconds"))} AS saving_percent,
        {_rounded(of("p.search_seconds"))} AS search_seconds
    """


def _rounded(number: str) -> str:
    """To three places, with halves going the same way on both databases."""
    return f"round(({number}) * 1000 + 0.0001) / 1000"


def _percent(part: str, whole: str) -> str:
    ratio = f"CAST({part} AS double precision) * 100 / nullif({whole}, 0)"
    return _rounded(f"coalesce({ratio}, 0)")


def _seconds_between(start: str, end: str) -> str:
    if op.get_context().dialect.name == "sqlite":
        return _rounded(f"(julianday({end}) - julianday({start})) * 86400")
    return _rounded(f"CAST(extract(epoch FROM {end} - {start}) AS double precision)")
