"""The room that a snapshot itself shows: its free slots, and its column of tier limits."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, product

from pipeline.reading.applying.blocks.stacking import slot_numbers
from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.numbers import is_blank, whole_number
from pipeline.reading.grouping import grouped
from pipeline.yard.block import Container
from pipeline.yard.layout import MAX_STACKS, MAX_TIERS, Layout
from pipeline.yard.spelling import Spelling

Place = tuple[int, int]


def listed_layout(
    members: Sequence[int],
    table: Table,
    places: Places,
    spelling: Spelling,
    units: Sequence[Container],
) -> Layout:
    """A slot that a slot list lacks does not exist, and nor does one above a blocked slot."""
    has_free = bool(places.free) and not places.free.isdisjoint(members)
    if not has_free and "tier_limit" not in table.cells:
        return Layout()
    stacks, heights = dict[int, Place](), dict[Place, int]()
    lengths, blocked = defaultdict[int, set[int]](set), []
    for index, bay, row, tier in slot_numbers(members, places, spelling):
        if isinstance(bay, int) and isinstance(row, int) and isinstance(tier, int):
            stacks[index], heights[bay, row] = (bay, row), max(tier, heights.get((bay, row), 0))
            lengths[bay].update(filter(None, [units[index].length]))
            blocked += [((bay, row), tier - 1)] * (index in places.blocked)
    stated = _stated_limits(table, stacks) if "tier_limit" in table.cells else {}
    if not (has_free and heights):
        return Layout(tier_limits=stated)
    tallest, rows = max(heights.values()), max(row for _, row in heights)
    for stack, tiers in blocked:
        heights[stack] = min(heights[stack], tiers)
    lower = {stack: tiers for stack, tiers in heights.items() if 0 < tiers < tallest}
    held = {stacks[index][0] for index in stacks.keys() - places.free}
    # A block with more stacks than that is refused when it is built.
    everywhere = islice(product(lengths, range(1, rows + 1)), MAX_STACKS)
    return Layout(
        rows=rows,
        max_tiers=tallest,
        bays={bay: () if bay in held else lengths[bay] for bay in lengths},
        closed=[stack for stack in everywhere if not heights.get(stack)],
        tier_limits=lower | {at: min(tiers, lower.get(at, tiers)) for at, tiers in stated.items()},
    )


def _stated_limits(table: Table, stacks: dict[int, Place]) -> dict[Place, int]:
    """Where all of a row's stacks agree, its empty stacks have that limit too."""
    cells, limits, bad = table.cells["tier_limit"], dict[Place, int](), []
    for index, stack in stacks.items():
        tiers = whole_number(cells[index])
        if tiers and tiers <= MAX_TIERS:
            limits[stack] = min(tiers, limits.get(stack, tiers))
        elif tiers != 0 and not is_blank(cells[index]):
            bad.append(index)
    cause = f"its cell under {table.heading('tier_limit')} is no number of tiers"
    table.warn_of(bad, f"{cause}, so its stack gets the lowest limit that any has")
    by_row = grouped((row, tiers) for (_, row), tiers in limits.items())
    agreed = {row: own[0] for row, own in by_row.items() if len(set(own)) == 1}
    bays = {bay for bay, _ in stacks.values()}
    return (
        {(bay, row): tiers for row, tiers in agreed.items() for bay in bays}
        | limits
        | {stacks[index]: min(limits.values(), default=1) for index in bad}
    )
