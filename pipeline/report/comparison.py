"""Two runs, block by block."""

from collections.abc import Iterable

from pipeline.report.records import RunReport
from pipeline.store.reporting import Record

# Crane times compare only where all of these are equal.
_INPUT = (
    "input_hash",
    "trolley_seconds_per_row",
    "gantry_seconds_per_bay",
    "gantry_start_seconds",
    "handling_seconds_per_move",
    "truck_lane",
    "hoist_seconds_per_tier",
    "loaded_gantry_seconds_per_bay",
    "axes",
)
# Expected days compare only where these are equal too.
_ARRIVALS = ("arrivals", "off_slot", "no_show")
_COMPARED = ("moves", "crane_seconds")
_BY_PHASE = ("housekeeping_seconds", "day_seconds", "expected_day_seconds")


def compare(report: RunReport, other: RunReport) -> tuple[list[Record], Record]:
    """A row for each name in either run, and the totals of the blocks that both planned."""
    ours, theirs = ({block.block: block.row for block in each.blocks} for each in (report, other))
    rows = [_row(name, ours.get(name, {}), theirs.get(name, {})) for name in ours | theirs]
    both = [row["block"] for row in rows if row["same_input"] is not None]
    totals = _figures([ours[name] for name in both], [theirs[name] for name in both])
    return rows, {"blocks": len(both)} | totals


def _row(name: str, ours: Record, theirs: Record) -> Record:
    def same(keys: Iterable[str], figure: str) -> bool | None:
        if ours.get(figure) is None or theirs.get(figure) is None:
            return None
        return all(ours[key] == theirs[key] for key in keys)

    return {
        "block": name,
        "status": ours.get("status"),
        "other_status": theirs.get("status"),
        "same_input": same(_INPUT, "moves"),
        **_figures([ours], [theirs]),
        "same_arrivals": same(_ARRIVALS, "expected_day_seconds"),
        "same_cranes": same(("cranes", "crane_gap"), "moves"),
        **_changes([ours], [theirs], ["makespan_seconds"]),
    }


def _figures(ours: list[Record], theirs: list[Record]) -> Record:
    figures = _changes(ours, theirs, _COMPARED)
    change, other = figures["crane_seconds_change"], figures["other_crane_seconds"]
    share = round(100 * change / other, 3) if change is not None and other else None
    return figures | {"crane_percent_change": share} | _changes(ours, theirs, _BY_PHASE)


def _changes(ours: list[Record], theirs: list[Record], names: Iterable[str]) -> Record:
    """A change is this run's figure less the other's."""
    figures: Record = {}
    for figure in names:
        this, other = _total(ours, figure), _total(theirs, figure)
        change = None if this is None or other is None else round(this - other, 3)
        figures |= {figure: this, f"other_{figure}": other, f"{figure}_change": change}
    return figures


def _total(blocks: list[Record], figure: str) -> float | None:
    """No housekeeping takes no time, which can be compared."""
    needed = "moves" if figure == "housekeeping_seconds" else figure
    if any(block.get(needed) is None for block in blocks):
        return None
    total: float = sum(0.0 if block[figure] is None else block[figure] for block in blocks)
    return round(total, 3)
