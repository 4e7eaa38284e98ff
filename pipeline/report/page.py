"""A run as one HTML page that needs no other file and no network."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pipeline.report import figures, sections
from pipeline.report.page_columns import day_columns, gap_percent, plan_columns
from pipeline.report.templating import environment, script_hash, scripts, styles
from pipeline.store.reporting import Record
from pipeline.store.tables import DONE

_STYLES = ("page", "charts", "print")
# They are joined into one module, in this order.
_SCRIPTS = ("dom", "plan", "cranes", "above", "side", "path", "worklist", "player", "main")


def render_page(
    run: Record,
    blocks: Mapping[int, Record],
    times: Mapping[str, Sequence[Record]],
    trend: Sequence[Record],
    warnings: Sequence[str],
    replay_of: Callable[[int], dict[str, Any]],
) -> str:
    """`times` has the cranes' figures, by block.

    To save memory, `replay_of` is asked for one planned block at a time, by its id.
    """
    script = scripts(*_SCRIPTS)
    rows = [block | {"block_id": block_id} for block_id, block in blocks.items()]
    planned = [row for row in rows if row["status"] == DONE]
    templates = environment()
    templates.filters.update(saved=_saved, gap_percent=gap_percent, state=sections.crane_state)
    return templates.get_template("page.html").render(
        _blocks_table(run, planned),
        run=run,
        title=figures.title(run),
        sentence=figures.sentence(run),
        is_replan=run["parent_run"] is not None,
        planned=planned,
        times=times,
        until=list(figures.until_words(planned)),
        unplanned=[row for row in rows if row["status"] != DONE],
        failures=figures.failures(rows),
        trend=sorted(trend, key=lambda night: night["snapshot_date"]),
        tallest=max(map(_with_saving, trend), default=0),
        warnings=warnings,
        replay_of=replay_of,
        styles=styles(*_STYLES),
        script=script,
        script_hash=script_hash(script),
    )


def _blocks_table(run: Record, planned: Sequence[Record]) -> dict[str, Any]:
    housekept = [row for row in planned if row["expected_day_seconds"] is not None]
    bounded = any(map(figures.gap_cell, planned))
    empty = [row for row in planned if row["housekeeping_note"]]
    lengths = map(_longer_day, housekept) if housekept else map(_with_saving, planned)
    return {
        "housekept": housekept,
        "has_days": bool(housekept),
        "bounded": bounded,
        "columns": (day_columns if housekept else plan_columns)(run, bounded),
        # The seconds that a full bar stands for.
        "longest": max(lengths, default=0),
        "empty_nights": figures.sharing(empty, "housekeeping_note"),
    }


def _saved(row: Record) -> float:
    """The seconds to draw as saved."""
    return max(0.0, float(row["saving_seconds"])) if figures.is_like_baseline(row) else 0


def _with_saving(row: Record) -> float:
    return float(row["crane_seconds"]) + _saved(row)


def _longer_day(row: Record) -> float:
    after = row["expected_day_seconds"] + row["housekeeping_seconds"]
    return float(max(row["expected_day_seconds_without"], after))
