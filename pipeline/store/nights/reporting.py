"""A night in the form of a run, so that one report serves both.

Each block has the plan in force as it was first made: a replan holds only the moves that were left.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection, Date, bindparam, column, select, table, text

from pipeline.store.nights.summaries import MISSING, latest_night
from pipeline.store.reporting import Record, blank_row, run_blocks
from pipeline.store.tables.runs import DONE, FAILED, UNFINISHED

_PLANS = table("night_plans", column("snapshot_date", Date), column("block"), column("first_run"))
# Of the columns that a run has from its blocks, these are no sums.
_OF_THE_LAST_RUN = ("run", "label", "mode")
_NOT_ADDED = (*_OF_THE_LAST_RUN, "snapshot_date", "until", "finished_at")
# The real moves are timed on the plan's crane, and a saving is for each retrieval: so neither a
# slow crane nor a truck that stayed away moves it.
_ACTUALS = text("""
    SELECT 100.0 * sum(moves_as_planned) / nullif(sum(planned_moves), 0) AS followed_percent,
        sum(actual_saving_percent * usual_seconds)
            / nullif(sum(usual_seconds) FILTER (WHERE actual_saving_percent IS NOT NULL), 0)
            AS actual_saving_percent
    FROM (
        SELECT *, actual_retrievals * baseline_crane_seconds / baseline_retrievals AS usual_seconds
        FROM plan_actuals WHERE snapshot_date = :night AND baseline_retrievals > 0
    ) AS blocks
""").bindparams(bindparam("night", type_=Date))


def recent_nights(connection: Connection, last: date | None, count: int) -> list[date]:
    """The nights that have blocks, up to `last` or tonight, oldest first."""
    night, last = _PLANS.c.snapshot_date, last or latest_night(connection) or date.min
    query = select(night).distinct().where(night <= last).order_by(night.desc())
    return sorted(connection.scalars(query.limit(count)))


def night_blocks(connection: Connection, night: date) -> dict[int, Record]:
    """As `run_blocks`. Those that are missing come last, and have no true id."""
    query = select(_PLANS.c.block, _PLANS.c.first_run).where(_PLANS.c.snapshot_date == night)
    runs: dict[str, int | None] = dict(connection.execute(query).all())
    blocks = {
        block_id: block
        for run in sorted(set(filter(None, runs.values())))
        for block_id, block in run_blocks(connection, run).items()
        if runs.get(block["block"]) == run
    }
    for number, name in enumerate(sorted(name for name in runs if not runs[name]), 1):
        blank = blank_row(connection, "plan_quality", "block", "status", "error")
        blocks[-number] = blank | {"block": name, "status": MISSING, "snapshot_date": night}
    return blocks


def night_totals(
    connection: Connection, night: date, blocks: Sequence[Record], runs: Sequence[Record]
) -> Record:
    """The columns of `run_summary`, over a night's blocks. `runs` are theirs, oldest first."""
    done = [block for block in blocks if block["status"] == DONE]
    statuses = Counter(block["status"] for block in blocks)

    def known(key: str, rows: Sequence[Record] = done) -> list[float]:
        return [row[key] for row in rows if row.get(key) is not None]

    row: Record = dict.fromkeys(runs[0]) if runs else blank_row(connection, "run_summary")
    row |= {key: round(sum(known(key)), 3) for key in row if key not in _NOT_ADDED and known(key)}
    row |= {key: runs[-1][key] for key in _OF_THE_LAST_RUN if runs}
    if len(known("crane_seconds_lower_bound")) < len(done):
        row["crane_seconds_lower_bound"] = None
    unfinished = sum(statuses[status] for status in UNFINISHED)
    row |= {
        "snapshot_date": night,
        "until": min(known("until"), default=None),
        "blocks": len(blocks),
        "blocks_done": len(done),
        "blocks_failed": statuses[FAILED],
        "blocks_unfinished": unfinished,
        "blocks_optimal": sum(known("optimal")),
        "blocks_with_housekeeping": len(known("housekeeping_seconds")),
        "blocks_with_several_cranes": sum(block["cranes"] > 1 for block in done),
        "makespan_seconds": max(known("makespan_seconds"), default=None),
        "created_at": min(known("created_at", runs), default=None),
        "finished_at": None if unfinished else max(known("finished_at", runs), default=None),
        # The hours between a main file and a late one are no runtime.
        "wall_seconds": round(sum(known("wall_seconds", runs)), 3) or None,
        "blocks_missing": statuses[MISSING],
        "runs": len(runs),
        "makespan_seconds_lower_bound": max(known("makespan_seconds_lower_bound"), default=None),
    }
    actuals = connection.execute(_ACTUALS, {"night": night}).one()._asdict()
    rounded = {
        key: None if each is None else round(float(each), 3) for key, each in actuals.items()
    }
    return row | _percentages(row) | rounded


def _percentages(row: Record) -> Record:
    def percent(part: float | None, whole: float | None) -> float | None:
        return None if part is None else round(100 * part / whole, 3) if whole else 0

    bound = row["crane_seconds_lower_bound"]
    return {
        "moves_gap_percent": percent(row["moves_gap"], row["moves_lower_bound"]),
        "saving_percent": percent(row["saving_seconds"], row["baseline_crane_seconds"]),
        "day_saving_percent": percent(
            row["day_saving_seconds"], row["expected_day_seconds_without"]
        ),
        "crane_gap_percent": bound and percent(row["day_seconds"] - bound, bound),
    }
