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
    "hoist_seconds_per_tier",
    "loaded_gantry_seconds_per_bay",
    "axes",
)
# Expected days compare only where these are equal too.
_ARRIVALS = ("arrivals", "off_slot", "no_show")
_COMPARED = ("moves", "crane_seconds")
_BY_PHASE = ("housekeeping_seconds", "day_seconds", "expected_day_seconds")


def compare(blocks: Iterable[Record], other_blocks: Iterable[Record]) -> list[Record]:
    """A row for each name in either run. A change is this run's figure less the other's."""
    ours = {block["block"]: block for block in blocks}
    theirs = {block["block"]: block for block in other_blocks}
    return [_row(name, ours.get(name, {}), theirs.get(name, {})) for name in ours | theirs]


def compared_totals(rows: Iterable[Record]) -> Record:
    """Totals over the blocks that both runs planned."""
    both = [row for row in rows if row["same_input"] is not None]
    ours, theirs = (
        {figure: _total(both, prefix + figure) for figure in (*_COMPARED, *_BY_PHASE)}
        for prefix in ("", "other_")
    )
    return {"blocks": len(both)} | _figures(ours, theirs)


def _total(rows: list[Record], key: str) -> float | None:
    values = [row[key] for row in rows]
    return None if None in values else round(sum(values), 3)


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
        **_figures(_with_housekeeping(ours), _with_housekeeping(theirs)),
        "same_arrivals": same(_ARRIVALS, "expected_day_seconds"),
        "same_cranes": same(("cranes", "crane_gap"), "moves"),
        **_changes(ours, theirs, ["makespan_seconds"]),
    }


def _with_housekeeping(block: Record) -> Record:
    """No housekeeping takes no time, which can be compared."""
    if block.get("moves") is None:
        return block
    return block | {"housekeeping_seconds": block["housekeeping_seconds"] or 0.0}


def _figures(ours: Record, theirs: Record) -> Record:
    figures = _changes(ours, theirs, _COMPARED)
    change, other = figures["crane_seconds_change"], figures["other_crane_seconds"]
    share = round(100 * change / other, 3) if change is not None and other else None
    return figures | {"crane_percent_change": share} | _changes(ours, theirs, _BY_PHASE)


def _changes(ours: Record, theirs: Record, names: Iterable[str]) -> Record:
    figures: Record = {}
    for figure in names:
        this, other = ours.get(figure), theirs.get(figure)
        change = None if this is None or other is None else round(this - other, 3)
        figures |= {figure: this, f"other_{figure}": other, f"{figure}_change": change}
    return figures
