"""Makes a block of a draft, under the geometry, zones and times of its profile."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.applying.order.clock import SLOT_MINUTES, booked
from pipeline.reading.config.block import BlockSection, RuleSwitches
from pipeline.reading.config.until import read_until
from pipeline.reading.parsed import ReadBlock, Reading
from pipeline.reading.profile import Profile
from pipeline.yard.block import Block
from pipeline.yard.ground import odd_and_even
from pipeline.yard.layout import MAX_STACKS, Layout, make_block
from pipeline.yard.spelling import Spelling

# The keys that are also fields of a Layout.
_AS_GIVEN = (
    *("rows", "max_tiers", "reefer_bays", "hazardous_bays", "class_bays"),
    *("segregation_rows", "segregation_bays", *RuleSwitches.model_fields),
)


def settle(draft: Draft, profile: Profile, reading: Reading) -> ReadBlock:
    inferred, stated = profile.geometry[draft.name], profile.stated(draft.name)
    own = {key: given for key in ("rows", "max_tiers") if (given := getattr(draft.layout, key))}
    keys = inferred.model_copy(update=own).under(stated)
    keys = keys.model_copy(update={"closed": inferred.closed + stated.closed})
    layout = _layout(draft, keys, has_a_cap=bool(stated.max_tiers or draft.layout.max_tiers))
    block = make_block(draft.name, draft.stacks, layout, draft.spelling, doubtful=draft.doubtful)
    block = _with_bookings(block, draft, keys, profile.snapshot_date, reading)
    for oddity in _absent_places(block, profile.config.own(draft.name)):
        reading.warn(f"{profile.config.source}: block {block.name} {oddity}")
    if "max_tiers" not in inferred.given() or block.rules.tier_limits:
        _warn_if_too_high(block, reading)
    settings = stated.settings()
    if settings.arrivals == "in-order" and (settings.off_slot or settings.no_show):
        idle = "off_slot and no_show have no effect where arrivals are in-order"
        reading.warn(f"{reading.source}: {idle}")
    return ReadBlock(block, settings, reading.source, _givers(draft, profile))


def _givers(draft: Draft, profile: Profile) -> dict[str, str]:
    givers = {key: "file" for key in ("bays", "rows", "max_tiers") if getattr(draft.layout, key)}
    givers |= {"max_tiers": "assumed"} if draft.tiers_assumed else {}
    sections = {"config": profile.config.for_block(draft.name), "option": profile.asked}
    for giver, keys in sections.items():
        givers |= dict.fromkeys(keys.given() | keys.rules.given(), giver)
    laid = (*_AS_GIVEN, "bays", "closed", "row_tiers", "bay_numbering")
    return {key: givers[key] for key in laid if key in givers}


def _layout(draft: Draft, keys: BlockSection, has_a_cap: bool) -> Layout:
    given = keys.given() | keys.rules.given()
    laid: dict[str, Any] = {key: given[key] for key in _AS_GIVEN if key in given}
    bays = {**draft.layout.bays, **keys.bays}
    all_bays = {bay for bay, _ in draft.stacks} | bays.keys()
    rows = range(1, max([keys.rows or 1, *(row for _, row in draft.stacks)]) + 1)
    closed, limits = set(draft.layout.closed), draft.layout.tier_limits
    for bay, *named in keys.closed:
        numbers = [_row_number(row, draft.spelling) for row in named]
        closed |= {(bay, row) for row in numbers or rows if bay in all_bays and row in rows}
    if len(all_bays) * len(rows) <= MAX_STACKS and (keys.row_tiers or limits):
        by_row, usual = _row_tiers(keys.row_tiers or {}, draft.spelling, rows), keys.max_tiers or 1
        # Where nothing else says how high the block is, one row may be higher than the rest.
        laid["max_tiers"] = highest = usual if has_a_cap else max([usual, *by_row.values()])
        heights = (
            ((bay, row), min(by_row.get(row, usual), limits.get((bay, row), highest)))
            for bay in all_bays
            for row in rows
        )
        limits = {stack: tiers for stack, tiers in heights if tiers < highest}
    laid["consecutive"] = keys.bay_numbering == "consecutive"
    # Stating what the stacks show anyway would open a bay to a length that is only a slip.
    wanted = {"odd-even": True, "separate": False}.get(keys.bay_numbering or "")
    if wanted is not None and wanted != odd_and_even(draft.stacks).holds:
        laid.setdefault("ground", wanted)
    return Layout(**laid, bays=bays, closed=closed, tier_limits=limits)


def _row_tiers(
    given: Mapping[int | str, int] | list[int], spelling: Spelling, rows: range
) -> dict[int, int]:
    if isinstance(given, list):
        return dict(zip(rows, given, strict=False))
    by_row = {_row_number(row, spelling): tiers for row, tiers in given.items()}
    return {row: tiers for row, tiers in by_row.items() if row in rows}


def _row_number(row: int | str, spelling: Spelling) -> int:
    """The number of a row that the config names as the snapshot does."""
    return spelling.row.letter_value(row) if isinstance(row, str) else row + spelling.row.from_zero


def _with_bookings(
    block: Block, draft: Draft, keys: BlockSection, today: date | None, reading: Reading
) -> Block:
    until = None if keys.until is None else read_until(keys.until, today or date.today())
    block = booked(block, draft.clock, draft.windows, until, keys.slot_minutes or SLOT_MINUTES)
    if until and block.bookings.later:
        end = f"{until.moment:%Y-%m-%d %H:%M}"
        if not block.retrievals:
            reading.warn(f"{reading.source}: nothing in block {block.name} is due by {end}")
        reading.note(f"the plan ends at {end}")
    return block


def _absent_places(block: Block, own: BlockSection) -> Iterator[str]:
    """What a block's own section says of places that it does not have."""
    zones = {"reefer_bays": own.reefer_bays, "hazardous_bays": own.hazardous_bays}
    zones["class_bays"] = [bay for bays in own.class_bays.values() for bay in bays]
    for key, named in (zones | {"closed": [stack[0] for stack in own.closed]}).items():
        if absent := sorted(set(named or ()) - set(block.bays)):
            bays = ", ".join(map(str, absent[:10]))
            yield f"has no bay {bays}, which {key} names: if it stands empty, add it to `bays`"
    closed = [row for _, *rows in own.closed for row in rows]
    limited = list(own.row_tiers) if isinstance(own.row_tiers, dict) else []
    for key, rows in (("closed", closed), ("row_tiers", limited)):
        if lacking := [r for r in rows if not 0 < _row_number(r, block.spelling) <= block.rows]:
            yield f"has no row {lacking[0]}, which {key} names: if it stands empty, raise `rows`"


def _warn_if_too_high(block: Block, reading: Reading) -> None:
    high = (stack for stack, pile in block.stacks.items() if len(pile) > block.tiers_at(stack))
    if stack := next(high, None):
        what = f"has a stack of {len(block.stacks[stack])} in {block.spelling.stack(*stack)}"
        limit = f"above its {block.tiers_at(stack)} tiers: it is accepted as it stands"
        reading.warn(f"{reading.source}: block {block.name} {what}, {limit}")
