"""The room that a snapshot itself shows: its free slots, and its column of tier limits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pipeline.reading.blocks.stacking import Draft, slot_numbers
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank, whole_number
from pipeline.reading.units.positions import Places
from pipeline.reading.units.presence import Slots
from pipeline.yard.block import Container
from pipeline.yard.layout import MAX_STACKS, MAX_TIERS

Place = tuple[int, int]


def with_listed_geometry(
    draft: Draft,
    members: Sequence[int],
    table: Table,
    places: Places,
    slots: Slots,
    units: Sequence[Container],
) -> Draft:
    has_free = bool(slots.free) and not slots.free.isdisjoint(members)
    if not has_free and "tier_limit" not in table.cells:
        return draft
    numbers = zip(members, *slot_numbers(members, places, draft.spelling), strict=True)
    listed = {
        index: ((bay, row), tier)
        for index, bay, row, tier in numbers
        if isinstance(bay, int) and isinstance(row, int) and isinstance(tier, int)
    }
    if has_free:
        draft = _with_slots(draft, listed, slots, units)
    if "tier_limit" in table.cells:
        stated = _stated_limits(table, {index: stack for index, (stack, _) in listed.items()})
        limits = {at: min(tiers, draft.tier_limits.get(at, tiers)) for at, tiers in stated.items()}
        draft = replace(draft, tier_limits={**draft.tier_limits, **limits})
    return draft


def _with_slots(
    draft: Draft, listed: dict[int, tuple[Place, int]], slots: Slots, units: Sequence[Container]
) -> Draft:
    """A slot that a slot list lacks does not exist, and nor does one above a blocked slot."""
    heights: dict[Place, int] = defaultdict(int)
    lengths, held = defaultdict(set), {bay for bay, _ in draft.stacks}
    for index, (stack, tier) in listed.items():
        heights[stack] = max(heights[stack], tier)
        if stack[0] not in held and (length := units[index].length):
            lengths[stack[0]].add(length)
    tallest = max(heights.values(), default=1)
    for index in slots.blocked & listed.keys():
        stack, tier = listed[index]
        heights[stack] = min(heights[stack], tier - 1)
    bays, rows = {bay for bay, _ in heights}, max((row for _, row in heights), default=1)
    # A block with more stacks than that is refused when it is built.
    everywhere = (
        ((bay, row) for bay in bays for row in range(1, rows + 1))
        if len(bays) * rows <= MAX_STACKS
        else ()
    )
    return replace(
        draft,
        stacks={**dict.fromkeys(heights, ()), **draft.stacks},
        max_tiers=tallest,
        closed=[stack for stack in everywhere if not heights.get(stack)],
        tier_limits={stack: tiers for stack, tiers in heights.items() if 0 < tiers < tallest},
        bay_lengths=dict(lengths),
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
    table.warn_of(bad, f"its cell under {table.heading('tier_limit')} is no number of tiers")
    by_row, bays = defaultdict(set), {bay for bay, _ in stacks.values()}
    for (_, row), tiers in limits.items():
        by_row[row].add(tiers)
    agreed = {row: min(own) for row, own in by_row.items() if len(own) == 1}
    return {(bay, row): tiers for row, tiers in agreed.items() for bay in bays} | limits
