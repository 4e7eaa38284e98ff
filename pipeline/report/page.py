"""A run as one HTML page that needs no other file and no network."""

import base64
import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pipeline.report import figures
from pipeline.report.templating import environment, scripts, styles
from pipeline.store.reporting import Record
from pipeline.store.tables import DONE

_STYLES = ("page", "charts", "print")
# They are joined into one module, in this order.
_SCRIPTS = ("dom", "plan", "above", "side", "path", "worklist", "player", "main")


def render_page(
    run: Record,
    blocks: Mapping[int, Record],
    trend: Sequence[Record],
    warnings: Sequence[str],
    replay_of: Callable[[int], dict[str, Any]],
) -> str:
    """To save memory, `replay_of` is asked for one planned block at a time, by its id."""
    script = scripts(*_SCRIPTS)
    rows = [block | {"block_id": block_id} for block_id, block in blocks.items()]
    templates = environment()
    templates.filters["longest"] = _longest
    return templates.get_template("page.html").render(
        run=run,
        title=figures.title(run),
        sentence=figures.sentence(run),
        planned=[row for row in rows if row["status"] == DONE],
        unplanned=[row for row in rows if row["status"] != DONE],
        failures=figures.failures(rows),
        trend=sorted(trend, key=lambda night: night["snapshot_date"]),
        warnings=warnings,
        replay_of=replay_of,
        styles=styles(*_STYLES),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _longest(rows: Sequence[Record]) -> float:
    """The seconds that a full bar stands for."""
    times = ("crane_seconds", "baseline_crane_seconds")
    return max((row[time] for row in rows for time in times), default=0)
