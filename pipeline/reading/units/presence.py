"""Which rows of a snapshot are units in the yard, and which have left, or are only slots."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

from pipeline.files.faults import shown
from pipeline.reading.units import flags, known_states
from pipeline.reading.units.columns import Table
from pipeline.reading.units.known_headings import STATUS, UNIT
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.positions import Places
from pipeline.reading.units.times.moments import is_placeholder, moment
from pipeline.reading.units.vocabulary import ORDER_FIELDS, SLOT_FIELDS
from pipeline.reading.units.word_matching import OwnWords, any_word, has_word, is_word, plain

_TRANSIT_STATE = (
    f"(t|v|transit|visit|yard|stock|inventory|location)({STATUS})|loc(ation)?type|在场状态"
)
_UNIT_STATUS = f"({UNIT}|current|箱)?({STATUS})|(gate)?inout"
_IN_YARD_FLAG = (
    "(is)?(inyard|instock|onsite|onhand|onterminal|present)|imbestand|aanwezig|enpatio|surparc"
    "|是否在场|在场(标志)?|sahada|장치여부"
)
# These may be the day on which a unit left, or the day on which it is to leave.
_DAY_OUT = "(date|datum)(out|uit)|ausgang(am|sdatum)?|uitslag(datum)?"
_OF_ANOTHER_THING = "categor|kategor|direction|flow|vessel|ship|carrier|next|prev|from|dest|origin"
_PLACE_FIELDS = ("block", "position", *SLOT_FIELDS, "terminal", "tier_limit")


class Slots(NamedTuple):
    """The rows of a slot list that hold no unit."""

    free: set[int]
    # Those of them in which nothing may be set.
    blocked: set[int]


def leave_out_the_absent(table: Table, own_words: OwnWords, *, listed: bool) -> None:
    """Units that have left, or not yet come, often keep their last or their planned position.

    `listed`: the order comes from a work list.
    """
    has_order = listed or "priority" in table.cells or "departure" in table.cells
    if has_order and "gate_out" not in {*table.cells, *table.declined} and _has_time_out(table):
        table.rename("departure_time", "gate_out")
    absent = _by_state(table, own_words)
    absent |= _by_gate(table, absent)
    table.leave_out(absent)
    if not {"state", "gate_out"} & {*table.cells, *table.declined}:
        _warn_of_doubt(table, own_words)


def _warn_of_doubt(table: Table, own_words: OwnWords) -> None:
    """Name each unused column which might say that a unit is not in the yard."""
    for column, cells in table.spare.items():
        heading, values = table.header.headings[column], table.spare_values[column]
        if is_word(_DAY_OUT, heading):
            said = {text for text in values if _is_a_real_day(text)}
            line = table.config_line("gate_out", column)
        elif is_word(_UNIT_STATUS, heading) and "in_yard" not in own_words:
            said = {text for text in values if is_word(known_states.IS_ELSEWHERE, text)}
            said = {text for text in said if not is_word(known_states.HOLDS, text)}
            line = f"`not_in_yard = {json.dumps(sorted(said), ensure_ascii=False)}` under [values]"
        else:
            continue
        rows = [index for index, text in enumerate(cells) if text in said]
        if 0 < len(rows) < len(table):
            table.warn_of(
                rows,
                f"its {shown(heading)} is {shown(cells[rows[0]])}, and it is taken to stand in "
                f"the yard: if it does not, put {line} in the config",
            )


def _is_a_real_day(text: str) -> bool:
    when = moment(text)
    return bool(when and when.date and not is_placeholder(when.date))


def _has_time_out(table: Table) -> bool:
    """Beside Time In, and with the order given elsewhere, Time Out is when a unit did leave."""
    if "departure_time" not in table.cells or not is_word(
        "timeout", table.heading("departure_time")
    ):
        return False
    with_dates = any(len(text) > 12 for text in table.cells["departure_time"])
    return with_dates and any_word("timein", table.header.headings)


def _holds_states(own_words: OwnWords, heading: str, values: set[str]) -> bool:
    if is_word(_TRANSIT_STATE, heading):
        return True
    if is_word(_IN_YARD_FLAG, heading):
        return None not in map(flags.yes_or_no, values)
    if any(value.casefold() in own_words.get("not_in_yard", ()) for value in values):
        return True
    if len(values) > 30 or has_word(_OF_ANOTHER_THING, heading):
        return False
    if is_word(_UNIT_STATUS, heading) and any_word(
        f"{known_states.HAS_LEFT}|{known_states.IN_THE_YARD}|out|inbound|(pre)?advised", values
    ):
        return True
    here = known_states.IN_THE_YARD + "|in" * is_word(_UNIT_STATUS, heading)
    return any_word(here, values) and any_word(
        f"{known_states.HAS_LEFT}|{known_states.IS_ELSEWHERE}", values
    )


def _by_state(table: Table, own_words: OwnWords) -> set[int]:
    if not table.adopt("state", partial(_holds_states, own_words)):
        return set()
    cells, heading = table.cells["state"], table.header.headings[table.columns["state"]]
    values = {value for value in set(cells) if not is_blank(value)}
    here = f"{known_states.IN_THE_YARD}|in|active"
    is_sure = is_word(_TRANSIT_STATE, heading) or any_word(here, values)
    away = known_states.HAS_LEFT + f"|{known_states.IS_ELSEWHERE}" * is_sure
    rows, absent = defaultdict(list), set[int]()
    if own_words.get("not_in_yard") is None and all(is_word(here, value) for value in values):
        return absent
    for index, value in enumerate(cells):
        rows[value].append(index)
    for value in sorted(values):
        said = flags.yes_or_no(value) if is_word(_IN_YARD_FLAG, heading) else None
        about = f"its {shown(heading)} is {shown(value)}"
        if value.casefold() in own_words.get("in_yard", ()) or said:
            continue
        is_own = value.casefold() in own_words.get("not_in_yard", ())
        if is_own or said is False or is_word(away, value):
            absent.update(rows[value])
            table.warn_of(rows[value], f"{about}, so it is not in the yard and is left out")
        elif not is_word(here, value) and (is_sure or is_word(known_states.IS_ELSEWHERE, value)):
            table.warn_of(
                rows[value],
                f"{about}, and it is taken to stand in the yard: settle that with `in_yard` or "
                f'`not_in_yard = ["{value}"]` under [values] in the config',
            )
    return absent


def _by_gate(table: Table, absent: Collection[int]) -> set[int]:
    """A unit with the time of its gate-out has left. If all have one, that is only a plan."""
    if "state" in table.cells:
        table.disuse("gate_out")
    cells = table.cells.get("gate_out", [])
    gone = {text for text in set(cells) if flags.yes_or_no(text) or _is_a_real_day(text)}
    rows = [index for index, text in enumerate(cells) if text in gone]
    if not rows or len(rows) == len(table):
        table.disuse("gate_out")
        return set()
    table.warn_of(
        rows,
        f"by {table.heading('gate_out')} it has left the yard, so it is left out: if that is only "
        "a plan, put `gate_out = false` under [columns] in the config",
    )
    return set(rows)


def find_free_slots(table: Table, places: Places) -> Slots:
    """The rows that name no container and say nothing else of one. Their cells are cleared."""
    names = table.cells.get("container", [])
    if any_word(known_states.OCCUPIED_SLOT, set(table.cells.get("freight_kind", ()))):
        table.rename("freight_kind", "slot_status")
    table.adopt("slot_status", _holds_slot_states)
    words = f"{known_states.FREE_SLOT}|{known_states.BLOCKED_SLOT}"
    # A container's number has a digit, and looking no further keeps a large file quick.
    wordy = {name for name in names if not "0" <= name[-1:] <= "9" or name[0] == "0"}
    nameless = {name for name in wordy if is_blank(name) or is_word(f"{words}|0{{2,}}|", name)}
    # One dash among the names may well be a name.
    nameless -= {name for name in nameless if name and not plain(name) and names.count(name) == 1}
    if not nameless and "slot_status" not in table.cells:
        return Slots(set(), set())
    names, status = table.column("container"), table.column("slot_status")
    rows = [
        i for i, name in enumerate(names) if (not name or name in nameless) and places.blocks[i]
    ]
    kinds = {text: _slot_kind(text) for text in {*status, *nameless, ""}}
    said = {index: kinds[status[index]] or kinds[names[index]] for index in rows}
    free = {index for index in rows if said[index] in ("free", "blocked")}
    if any(name and name not in nameless for name in names):
        free |= _bare_slots(table, places, [i for i in rows if not said[i]], free, set(rows))
        table.warn_of(
            [index for index in rows if index not in free],
            "it names no container, but is taken for one, which is named after its position",
        )
    for index in rows:
        names[index] = ""
    _clear(table, free)
    if free:
        table.reading.note(f"{len(free):,} {table.entry}s are slots with no container")
    return Slots(free, {index for index in free if said[index] == "blocked"})


def _holds_slot_states(heading: str, values: set[str]) -> bool:
    is_named = has_word("slot|cell|platz|位", heading) and has_word(STATUS, heading)
    others = f"{known_states.FREE_SLOT}|{known_states.BLOCKED_SLOT}"
    return any_word(others, values) and (is_named or any_word(known_states.OCCUPIED_SLOT, values))


def _slot_kind(text: str) -> str | None:
    kinds = {
        "free": known_states.FREE_SLOT,
        "blocked": known_states.BLOCKED_SLOT,
        "held": known_states.OCCUPIED_SLOT,
    }
    return next((kind for kind, words in kinds.items() if is_word(words, text)), None)


def _bare_slots(
    table: Table, places: Places, rows: list[int], free: Collection[int], nameless: Collection[int]
) -> set[int]:
    """Those of the rows with no name that are free slots, and not units whose number was lost."""
    orders = [table.cells[name] for name in ORDER_FIELDS if name in table.cells]
    rows = [i for i in rows if all(is_blank(cells[i]) or cells[i] == "0" for cells in orders)]
    stacks = list(zip(places.blocks, places.bays, places.rows, strict=True))
    height = {i: (len(tier.lstrip("0")), tier.lstrip("0")) for i, tier in enumerate(places.tiers)}
    tops: dict[object, tuple[int, str]] = {}
    for index, stack in enumerate(stacks):
        if index not in nameless:
            tops[stack] = max(height[index], tops.get(stack, height[index]))
    # Whatever carries a unit is a unit.
    rows = [i for i in rows if stacks[i] not in tops or height[i] > tops[stacks[i]]]
    traits = [
        table.cells[name] for name in ("length", "teu", "freight_kind") if name in table.cells
    ]
    bare = [i for i in rows if all(is_blank(cells[i]) or cells[i] == "0" for cells in traits)]
    heights = defaultdict(set)
    for (block, _, row), count in Counter(stacks).items():
        heights[block, row].add(count)
    is_grid = all(len(counts) == 1 for (block, _), counts in heights.items() if block)
    if bare and (traits or free or len(bare) > 1):
        if not ((is_grid and bare[1:]) or free):
            table.warn_of(bare, "it names no container, so it is taken for a free slot")
        return set(bare)
    # Where each line gives the size of its slot, only the full grid shows what the file is.
    if len(rows) > 1 and is_grid and len(set(stacks)) > 1 and "freight_kind" not in table.cells:
        table.warn_of(rows, "it names no container, so it is taken for a free slot")
        return set(rows)
    return set()


def _clear(table: Table, rows: Collection[int]) -> None:
    kept = (*_PLACE_FIELDS, "length")
    for cells in (cells for name, cells in table.cells.items() if name not in kept):
        for index in rows:
            cells[index] = ""
