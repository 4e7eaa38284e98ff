"""Lays a site's settings over a block: the command line, then its block, then its yard."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from pipeline.reading.blocks.bookings import SLOT_MINUTES, booked
from pipeline.reading.blocks.stacking import Draft
from pipeline.reading.config.file import CRANE_KEYS, RULE_KEYS, SETTING_KEYS, Config, as_list
from pipeline.reading.config.until import read_until
from pipeline.reading.night import ReadBlock, Reading, ReadOptions
from pipeline.yard.block import Block
from pipeline.yard.crane import Crane
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from pipeline.yard.spelling import Spelling

_LAID_AS_GIVEN = ("rows", "max_tiers", "reefer_bays", "hazardous_bays", *RULE_KEYS)


def settle(draft: Draft, config: Config, options: ReadOptions, reading: Reading) -> ReadBlock:
    givers = {
        "file": {"bays": draft.bays and [], "rows": draft.rows, "max_tiers": draft.max_tiers},
        "config": config.for_block(draft.name),
        "option": {
            "max_tiers": options.max_tiers,
            "until": options.until,
            "slot_minutes": options.slot_minutes,
            **options.settings,
        },
    }
    given, stated = {}, {}
    for giver, values in givers.items():
        for key, value in values.items():
            if value is not None:
                given[key], stated[key] = value, giver
    if draft.tiers_assumed and stated.get("max_tiers") == "file":
        stated["max_tiers"] = "assumed"
    block = make_block(draft.name, draft.stacks, _layout(draft, given), draft.spelling)
    block = _with_bookings(block, draft, given, options, reading)
    own = config.blocks.get(config.section(draft.name) or "", {})
    for oddity in _oddities(block, own):
        reading.warn(f"{config.source}: block {block.name} {oddity}")
    if (tallest := max(map(len, block.stacks.values()), default=0)) > block.max_tiers:
        reading.warn(
            f"{reading.source}: block {block.name} has a stack of {tallest}, above its "
            f"{block.max_tiers} tiers: it is accepted as it stands"
        )
    settings = Settings(**_only(given, SETTING_KEYS), crane=Crane(**_only(given, CRANE_KEYS)))
    layout_keys = (*_LAID_AS_GIVEN, "bays", "closed")
    return ReadBlock(block, settings, reading.source, _only(stated, layout_keys))


def _with_bookings(
    block: Block, draft: Draft, given: Mapping[str, Any], options: ReadOptions, reading: Reading
) -> Block:
    until = None
    if "until" in given:
        until = read_until(given["until"], options.snapshot_date or date.today())
    block = booked(block, draft.clock, until, given.get("slot_minutes", SLOT_MINUTES))
    if until and (later := len(block.bookings.later)):
        end = f"{until.moment:%Y-%m-%d %H:%M}"
        if block.retrievals:
            reading.note(f"block {block.name}: {later:,} due after {end} stay for now")
        else:
            reading.warn(f"{reading.source}: nothing in block {block.name} is due by {end}")
    return block


def _only(values: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: values[key] for key in keys if key in values}


def _layout(draft: Draft, given: Mapping[str, Any]) -> Layout:
    listed = given.get("bays", [])
    lengths = listed if isinstance(listed, dict) else {bay: [] for bay in listed}
    bays: dict[int, list[int]] = {bay: [] for bay in range(1, (draft.bays or 0) + 1)}
    bays |= {int(bay): as_list(feet) for bay, feet in lengths.items()}
    all_bays = {bay for bay, _ in draft.stacks} | bays.keys()
    rows = range(1, max([given.get("rows", 1), *(row for _, row in draft.stacks)]) + 1)
    closed = set()
    for bay, *named in map(as_list, given.get("closed", [])):
        numbers = [_row_number(row, draft.spelling) for row in named]
        closed |= {(bay, row) for row in numbers or rows if bay in all_bays and row in rows}
    return Layout(**_only(given, _LAID_AS_GIVEN), bays=bays, closed=closed)


def _oddities(block: Block, own: Mapping[str, Any]) -> Iterator[str]:
    """What a block's own section says of places that it does not have."""
    for key in ("reefer_bays", "hazardous_bays", "closed"):
        named = {as_list(item)[0] for item in own.get(key, [])}
        if absent := sorted(named - set(block.bays)):
            bays = ", ".join(map(str, absent[:10]))
            yield f"has no bay {bays}, which {key} names: if it stands empty, add it to `bays`"
    pairs = (item for item in own.get("closed", []) if as_list(item)[1:])
    if beyond := [row for _, row in pairs if _row_number(row, block.spelling) > block.rows]:
        yield f"has no row {beyond[0]}, which closed names: if it stands empty, raise `rows`"


def _row_number(row: int | str, spelling: Spelling) -> int:
    return spelling.row.letter_value(row) if isinstance(row, str) else row
