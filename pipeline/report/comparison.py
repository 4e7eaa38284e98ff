"""Two runs, block by block."""

from collections.abc import Iterable

from pipeline.store.reporting import Record

# Crane times compare only where all of these are equal.
_INPUT = (
    "input_hash",
    "trolley_seconds_per_row",
    "gantry_seconds_per_bay",
    "gantry_start_seconds",
    "handling_seconds_per_move",
    "truck_lane",
)
_COMPARED = ("moves", "crane_seconds")


def compare(blocks: Iterable[Record], other_blocks: Iterable[Record]) -> list[Record]:
    """A row for each name in either run. A change is this run's figure less the other's."""
    ours = {block["block"]: block for block in blocks}
    theirs = {block["block"]: block for block in other_blocks}
    return [_row(name, ours.get(name, {}), theirs.get(name, {})) for name in ours | theirs]


def compared_totals(rows: Iterable[Record]) -> Record:
    """Totals over the blocks that both runs planned."""
    both = [row for row in rows if row["same_input"] is not None]
    ours, theirs = (
        {figure: round(sum(row[prefix + figure] for row in both), 3) for figure in _COMPARED}
        for prefix in ("", "other_")
    )
    return {"blocks": len(both)} | _figures(ours, theirs)


def _row(name: str, ours: Record, theirs: Record) -> Record:
    figures = _figures(ours, theirs)
    planned_twice = figures["moves_change"] is not None
    return {
        "block": name,
        "status": ours.get("status"),
        "other_status": theirs.get("status"),
        "same_input": all(ours[key] == theirs[key] for key in _INPUT) if planned_twice else None,
    } | figures


def _figures(ours: Record, theirs: Record) -> Record:
    figures: Record = {}
    for figure in _COMPARED:
        this, other = ours.get(figure), theirs.get(figure)
        change = None if this is None or other is None else round(this - other, 3)
        figures |= {figure: this, f"other_{figure}": other, f"{figure}_change": change}
    change, other = figures["crane_seconds_change"], figures["other_crane_seconds"]
    share = round(100 * change / other, 3) if change is not None and other else None
    return figures | {"crane_percent_change": share}
