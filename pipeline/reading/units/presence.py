"""Which rows of a snapshot are units in the yard, and which have left, or are only slots."""

from collections import Counter
from collections.abc import Collection
from functools import partial

from pipeline.files.faults import quoted, shown
from pipeline.reading.parsed import DOUBT, FileColumn
from pipeline.reading.units import flags
from pipeline.reading.units.grouping import grouped
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.positions import Places
from pipeline.reading.units.table import Table
from pipeline.reading.units.times.moments import is_a_real_day
from pipeline.reading.units.vocabulary import ORDER_FIELDS, SLOT_FIELDS, is_yes_or_no
from pipeline.reading.words import any_means, has_stem, heading_says, means, plain, says

_KEPT_IN_A_FREE_SLOT = ("block", "position", *SLOT_FIELDS, "terminal", "tier_limit", "length")
_SLOT_KINDS = ("free", "blocked", "occupied")


def leave_out_the_absent(table: Table, *, listed: bool) -> None:
    """Units that have left, or not yet come, often keep their last or their planned position.

    `listed`: the order comes from a work list.
    """
    has_order = listed or "priority" in table.cells or "departure" in table.cells
    for column in table.of("departure_time") if has_order and table.is_open("gate_out") else ():
        # Beside Time In, and with the order given elsewhere, Time Out is when a unit did leave.
        is_out = means(column.heading, "exit time") and column.setting != column.field
        has_dates = is_out and any(len(text) > 12 for text in column.values)
        if has_dates and any_means(table.header.headings, "time_in"):
            table.assign(column, "gate_out")
    if states := table.adopt("state", partial(_holds_states, table)):
        table.disuse("gate_out")
    table.leave_out(_by_state(table, states[0]) if states else _by_gate(table))
    for column in table.spare() if table.is_open("state", "gate_out") else ():
        _warn_of_doubt(table, column)


def _warn_of_doubt(table: Table, column: FileColumn) -> None:
    """Name an unused column which might say that a unit is not in the yard."""
    if means(column.heading, "day_out"):
        said, line = set(filter(is_a_real_day, column.values)), column.config_line("gate_out")
    elif means(column.heading, "UNIT_STATUS") and "in_yard" not in table.site.values:
        said = {t for t in column.values if means(t, "ELSEWHERE") and not means(t, "holds")}
        line = f"`not_in_yard = {quoted(sorted(said))}` under [values]"
    else:
        return
    if 0 < len(rows := column.rows(said)) < len(table):
        column.is_named = True
        table.warn_of(
            rows,
            f"its {shown(column.heading)} is {shown(column.cells[rows[0]])}, and it is taken to "
            f"stand in the yard: if it does not, put {line} in the config",
        )


def _holds_states(table: Table, column: FileColumn) -> bool:
    heading, values = column.heading, column.values
    if means(heading, "TRANSIT_STATE"):
        return True
    if heading_says(heading, "IN_YARD_FLAG") is not None:
        return all(map(is_yes_or_no, values))
    if any(value.casefold() in table.site.values.get("not_in_yard", ()) for value in values):
        return True
    if len(values) > 30 or has_stem(heading, "journey_stem"):
        return False
    is_status = means(heading, "UNIT_STATUS")
    if is_status and any_means(values, "HAS_LEFT, IN_YARD, outside"):
        return True
    has_here = any_means(values, "IN_YARD" + ", inside" * is_status)
    return has_here and any_means(values, "HAS_LEFT, ELSEWHERE")


def _by_state(table: Table, column: FileColumn) -> set[int]:
    here, yes_is_here = "IN_YARD, inside, active", heading_says(column.heading, "IN_YARD_FLAG")
    is_sure = means(column.heading, "TRANSIT_STATE") or any_means(column.values, here)

    def read(text: str) -> str:
        if yes_is_here is not None and is_yes_or_no(text):
            return "in_yard" if flags.yes_or_no(text) == yes_is_here else "not_in_yard"
        if means(text, "HAS_LEFT" + ", ELSEWHERE" * is_sure) or says(text, "IN_YARD") is False:
            return "not_in_yard"
        is_here = is_blank(text) or means(text, here) or says(text, "HAS_LEFT") is False
        is_doubtful = not is_here and (is_sure or means(text, "ELSEWHERE"))
        return "in_yard " * bool(text) + DOUBT * is_doubtful

    absent = set()
    for text, terms in table.decode(column, read, own=("not_in_yard", "in_yard")).items():
        about = f"its {shown(column.heading)} is {shown(text)}"
        if "not_in_yard" in terms:
            absent.update(rows := column.rows([text]))
            table.warn_of(rows, f"{about}, so it is not in the yard and is left out")
        elif DOUBT in terms:
            table.warn_of(
                column.rows([text]),
                f"{about}, and it is taken to stand in the yard: settle that with `in_yard` or "
                f"`not_in_yard = {quoted([text])}` under [values] in the config",
            )
    return absent


def _by_gate(table: Table) -> set[int]:
    """A unit with the time of its gate-out has left. If all have one, that is only a plan."""
    for column in table.of("gate_out"):
        rows = column.rows(t for t in column.values if flags.yes_or_no(t) or is_a_real_day(t))
        if 0 < len(rows) < len(table):
            table.warn_of(
                rows,
                f"by {shown(column.heading)} it has left the yard, so it is left out: if that is "
                "only a plan, put `gate_out = false` under [columns] in the config",
            )
            return set(rows)
    table.disuse("gate_out")
    return set()


def find_free_slots(table: Table, places: Places) -> None:
    """Mark the rows that name no container and say nothing else of one, and clear their cells."""
    names = table.cells.get("container", [])
    for column in table.of("freight_kind"):
        if any_means(column.values, "occupied_slot"):
            table.assign(column, "slot_status")
    states = table.adopt("slot_status", _holds_slot_states)
    # A container's number has a digit, and looking no further keeps a large file quick.
    wordy = {name for name in names if not "0" <= name[-1:] <= "9" or name[0] == "0"}
    nameless = {name for name in wordy if _names_nothing(name)}
    # One dash among the names may well be a name, unless other rows are plainly free slots.
    signs = {name for name in nameless if name and not plain(name) and names.count(name) == 1}
    nameless = set() if len(nameless) == 1 and signs else nameless
    if not nameless and not states:
        return
    names, status = table.column("container"), table.column("slot_status")
    rows = [
        i for i, name in enumerate(names) if (not name or name in nameless) and places.blocks[i]
    ]
    stated = table.decode(states[0], _slot_kind) if states else {"": set()}
    named = {name: set(_slot_kind(name).split()) for name in {*nameless, ""}}
    said = {index: stated[status[index]] or named[names[index]] for index in rows}
    free = {index for index in rows if said[index] & {"free", "blocked"}}
    if any(name and name not in nameless for name in names):
        free |= _bare_slots(table, places, [i for i in rows if not said[i]], free, set(rows))
        table.warn_of(
            [index for index in rows if index not in free],
            "it names no container, but is taken for one, which is named after its position",
        )
    for index in rows:
        names[index] = ""
    for column in table.columns if free else ():
        if column.field and column.field not in _KEPT_IN_A_FREE_SLOT:
            column.clear(free)
    if free:
        table.reading.note(f"{len(free):,} {table.entry}s are slots with no container")
    places.free, places.blocked = free, {index for index in free if "blocked" in said[index]}


def _names_nothing(name: str) -> bool:
    is_filler = not plain(name).strip("0") and name != "0"
    return is_blank(name) or is_filler or _slot_kind(name) in ("free", "blocked")


def _holds_slot_states(column: FileColumn) -> bool:
    is_named = has_stem(column.heading, "slot_stem") and has_stem(column.heading, "status_stem")
    kinds = set(map(_slot_kind, column.values))
    return bool(kinds & {"free", "blocked"}) and (is_named or "occupied" in kinds)


def _slot_kind(text: str) -> str:
    """A slot that is not free is blocked, if it has no unit, and one that is not taken is free."""
    said = {kind: says(text, f"{kind}_slot") for kind in _SLOT_KINDS}
    kinds = [kind for kind in said if said[kind]]
    kinds += ["blocked" if kind == "free" else "free" for kind in said if said[kind] is False]
    return kinds[0] if kinds else ""


def _bare_slots(
    table: Table, places: Places, rows: list[int], free: Collection[int], nameless: Collection[int]
) -> set[int]:
    """Those of the rows with no name that are free slots, and not units whose number was lost."""

    def silent_on(*names: str) -> list[int]:
        cells = [column.cells for column in table.of(*names)]
        return [i for i in rows if all(is_blank(own[i]) or own[i] == "0" for own in cells)]

    rows = silent_on(*ORDER_FIELDS)
    stacks = list(zip(places.blocks, places.bays, places.rows, strict=True))
    height = {i: (len(tier.lstrip("0")), tier.lstrip("0")) for i, tier in enumerate(places.tiers)}
    # In rising order, so that each stack is left with its highest unit.
    named = sorted((index for index in height if index not in nameless), key=height.__getitem__)
    tops = {stacks[index]: height[index] for index in named}
    # Whatever carries a unit is a unit.
    rows = [i for i in rows if stacks[i] not in tops or height[i] > tops[stacks[i]]]
    bare = silent_on(*(traits := table.cells.keys() & {"length", "teu", "freight_kind"}))
    heights = grouped(((block, row), count) for (block, _, row), count in Counter(stacks).items())
    is_grid = all(len(set(counts)) == 1 for (block, _), counts in heights.items() if block)
    if bare and (traits or free or len(bare) > 1):
        if not ((is_grid and bare[1:]) or free):
            table.warn_of(bare, "it names no container, so it is taken for a free slot")
        return set(bare)
    # Where each line gives the size of its slot, only the full grid shows what the file is.
    if len(rows) > 1 and is_grid and len(set(stacks)) > 1 and "freight_kind" not in table.cells:
        table.warn_of(rows, "it names no container, so it is taken for a free slot")
        return set(rows)
    return set()
