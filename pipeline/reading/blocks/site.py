"""Lays a site's settings over a block: the command line, then its block, then its yard."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from pipeline.reading.blocks import oddities
from pipeline.reading.blocks.oddities import row_number
from pipeline.reading.blocks.order.clock import SLOT_MINUTES, booked
from pipeline.reading.blocks.stacking import Draft
from pipeline.reading.config.block import RuleSwitches
from pipeline.reading.config.file import Config, check_options
from pipeline.reading.config.until import read_until
from pipeline.reading.parsed import ReadBlock, Reading, ReadOptions
from pipeline.yard.block import Block
from pipeline.yard.ground import SHORT_FEET
from pipeline.yard.layout import MAX_STACKS, Layout, make_block

_LAID_AS_GIVEN = ("rows", "max_tiers", "reefer_bays", "hazardous_bays", "class_bays")
_LAID_AS_GIVEN += ("segregation_rows", "segregation_bays", *RuleSwitches.model_fields)


def settle(draft: Draft, config: Config, options: ReadOptions, reading: Reading) -> ReadBlock:
    own, keys, asked = draft.layout, config.for_block(draft.name), check_options(options)
    givers: dict[str, dict[str, Any]] = {
        "file": {"bays": {} if own.bays else None, "rows": own.rows, "max_tiers": own.max_tiers},
        "config": keys.given() | keys.rules.given(),
        "option": asked.given(),
    }
    stated = {key: by for by, said in givers.items() for key in said if said[key] is not None}
    given = {key: givers[by][key] for key, by in stated.items()}
    if draft.tiers_assumed and stated.get("max_tiers") == "file":
        stated["max_tiers"] = "assumed"
    block = _numbered(draft, _layout(draft, given), given.get("bay_numbering"))
    block = _with_bookings(block, draft, given, options, reading)
    for oddity in oddities.in_the_config(block, config.own(draft.name).given()):
        reading.warn(f"{config.source}: block {block.name} {oddity}")
    ground = () if given.keys() & {"ground", "bay_numbering"} else oddities.on_the_ground(block)
    for oddity in (*oddities.in_the_heights(block), *ground):
        reading.warn(f"{reading.source}: block {block.name} {oddity}")
    settings = keys.under(asked).settings()
    if settings.arrivals == "in-order" and (settings.off_slot or settings.no_show):
        idle = "off_slot and no_show have no effect where arrivals are in-order"
        reading.warn(f"{reading.source}: {idle}")
    layout_keys = (*_LAID_AS_GIVEN, "bays", "closed", "row_tiers", "bay_numbering")
    return ReadBlock(block, settings, reading.source, _only(stated, layout_keys))


def _numbered(draft: Draft, layout: Layout, numbering: str | None) -> Block:
    """The block, with the ground rule that the config or else its stacks give its bays."""
    block = make_block(draft.name, draft.stacks, layout, draft.spelling)
    if numbering == "consecutive" or (not numbering and layout.ground is None and _covers(block)):
        layout = replace(layout, consecutive=True)
    elif numbering and layout.ground is None and block.rules.ground != (numbering == "odd-even"):
        layout = replace(layout, ground=not block.rules.ground)
    else:
        return block
    return make_block(draft.name, draft.stacks, layout, draft.spelling)


def _covers(block: Block) -> bool:
    """Whether bays count 1, 2, 3: long units then leave their row free in the next bay."""
    if block.rules.ground:
        return False
    lengths = {stack: pile[0].length or 0 for stack, pile in block.stacks.items()}
    long = [at for at in lengths if lengths[at] > SHORT_FEET and at.bay + 1 in block.bays]
    overlaps = sum((bay + 1, row) in lengths for bay, row in long)
    # Among 40s alone, a few stacks may well miss each other by chance.
    return len(long) >= (1 if SHORT_FEET in lengths.values() else 6) and 10 * overlaps < len(long)


def _with_bookings(
    block: Block, draft: Draft, given: Mapping[str, Any], options: ReadOptions, reading: Reading
) -> Block:
    today, minutes = options.snapshot_date or date.today(), given.get("slot_minutes", SLOT_MINUTES)
    until = read_until(given["until"], today) if "until" in given else None
    block = booked(block, draft.clock, draft.windows, until, minutes)
    if until and block.bookings.later:
        end = f"{until.moment:%Y-%m-%d %H:%M}"
        if not block.retrievals:
            reading.warn(f"{reading.source}: nothing in block {block.name} is due by {end}")
        reading.note(f"the plan ends at {end}")
    return block


def _only(values: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: values[key] for key in keys if key in values}


def _layout(draft: Draft, given: Mapping[str, Any]) -> Layout:
    bays = {**draft.layout.bays, **given.get("bays", {})}
    all_bays = {bay for bay, _ in draft.stacks} | bays.keys()
    rows = range(1, max([given.get("rows", 1), *(row for _, row in draft.stacks)]) + 1)
    closed = set(draft.layout.closed)
    for bay, *named in given.get("closed", []):
        numbers = [row_number(row, draft.spelling) for row in named]
        closed |= {(bay, row) for row in numbers or rows if bay in all_bays and row in rows}
    laid, limits = _only(given, _LAID_AS_GIVEN), dict(draft.layout.tier_limits)
    if len(all_bays) * len(rows) <= MAX_STACKS and ("row_tiers" in given or limits):
        by_row = _row_tiers(draft, given.get("row_tiers", {}), rows)
        usual = laid.get("max_tiers") or max(map(len, draft.stacks.values()), default=1)
        # Where nothing else says how high the block is, one row may be higher than the rest.
        highest = laid.get("max_tiers") or max([usual, *by_row.values()])
        laid |= {"max_tiers": highest} if highest > usual else {}
        heights = (
            ((bay, row), min(by_row.get(row, usual), limits.get((bay, row), highest)))
            for bay in all_bays
            for row in rows
        )
        limits = {stack: tiers for stack, tiers in heights if tiers < highest}
    return Layout(**laid, bays=bays, closed=closed, tier_limits=limits)


def _row_tiers(draft: Draft, given: Mapping[str, int] | list[int], rows: range) -> dict[int, int]:
    if isinstance(given, list):
        return dict(zip(rows, given, strict=False))
    by_row = {row_number(row, draft.spelling): tiers for row, tiers in given.items()}
    return {row: tiers for row, tiers in by_row.items() if row in rows}
