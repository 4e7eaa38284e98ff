"""A run as one HTML page that needs no other file and no network."""

import base64
import hashlib
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipeline.report import figures
from pipeline.report.terminal import inert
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
    script = _joined("scripts", _SCRIPTS, "js")
    rows = [block | {"block_id": block_id} for block_id, block in blocks.items()]
    template = _environment().get_template("page.html")
    return template.render(
        run=run,
        title=figures.title(run),
        sentence=figures.sentence(run),
        planned=[row for row in rows if row["status"] == DONE],
        unplanned=[row for row in rows if row["status"] != DONE],
        failures=figures.failures(rows),
        trend=sorted(trend, key=lambda night: night["snapshot_date"]),
        warnings=warnings,
        replay_of=replay_of,
        styles=_joined("styles", _STYLES, "css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    shown = (figures.number, figures.counted, figures.hours, figures.percent, figures.duration)
    environment.filters.update({show.__name__: show for show in shown})
    environment.filters.update(inert=inert, share=_share, longest=_longest)
    return environment


def _joined(folder: str, names: Sequence[str], extension: str) -> str:
    home = files(__package__) / folder
    return "\n".join((home / f"{name}.{extension}").read_text("utf-8") for name in names)


def _longest(rows: Sequence[Record]) -> float:
    """The seconds that a full bar stands for."""
    times = ("crane_seconds", "baseline_crane_seconds")
    return max((row[time] for row in rows for time in times), default=0)


def _share(part: float, whole: float) -> str:
    return f"{100 * max(part, 0) / (whole or 1):.1f}%"
