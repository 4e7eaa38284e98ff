"""Sets a block's units in their slots, and finds those that cannot stand as listed."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple

from pipeline.files.faults import BadValue, Faults
from pipeline.reading.blocks.order.clock import Clock, Window
from pipeline.reading.units import axes
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import whole_number
from pipeline.reading.units.positions import Places, counts_tiers_from_zero
from pipeline.reading.units.vocabulary import SLOT_FIELDS
from pipeline.yard.block import Container
from pipeline.yard.layout import Layout
from pipeline.yard.spelling import Spelling, Style

_ANY_WIDTH = 9

# For each stack, the table's row in each tier.
Piles = dict[tuple[int, int], dict[int, int]]


class Floating(NamedTuple):
    """A unit with nothing under it in its own file."""

    stack: tuple[int, int]
    gap: int
    line: int
    name: str
    cause: str


@dataclass(frozen=True)
class Draft:
    """What one file has of a block, before the site's settings. Another file may fill its gaps."""

    name: str
    stacks: Mapping[tuple[int, int], Sequence[Container]]
    faults: Faults
    spelling: Spelling = field(default_factory=Spelling)
    floating: Sequence[Floating] = ()
    # For each stack with a gap, the tiers of its units.
    tiers: Mapping[tuple[int, int], Sequence[int]] = field(default_factory=dict)
    terminal: str = ""
    named_by_file: bool = True
    order_source: str = ""
    clock: Clock | None = None
    windows: Mapping[str, Window] = field(default_factory=dict)
    # What a research file's header or a list of slots shows.
    layout: Layout = field(default_factory=Layout)
    # The file states no tier limit, so the layout's is only what is usual for its format.
    tiers_assumed: bool = False

    def units(self) -> list[Container]:
        return [unit for pile in self.stacks.values() for unit in pile]

    def message(self, filled: Collection[tuple[tuple[int, int], int]] = ()) -> str:
        """Its faults, with each gap that is not among the `filled` slots. Call it once."""
        for unit in self.floating:
            if (unit.stack, unit.gap) not in filled:
                self.faults.add(unit.line, unit.cause, unit.name)
        return self.faults.message()


class Speller:
    """Works out how each block writes its positions, with the rest of its file as a guide."""

    def __init__(self, places: Places, members: Mapping[str, list[int]], table: Table) -> None:
        self.templates, self.reading, columns = places.templates, table.reading, places.labels
        self.labels = {
            block: [set(map(column.__getitem__, indexes)) - {""} or {"1"} for column in columns]
            for block, indexes in members.items()
        }
        self.widths = [axes.padded_width(set(column)) for column in columns]
        styles = (axes.style_of(rows) for _, rows, _ in self.labels.values())
        self.runs_into_letters = "digit-letter" in styles
        self.lettered_tiers = not any(map(str.isdecimal, set(places.tiers)))
        self.tiers_from_zero = counts_tiers_from_zero(places)
        self.rows_from_zero = self._rows_from_zero(places, table)
        if self.tiers_from_zero:
            self.reading.note(f"tiers {'and rows ' * self.rows_from_zero}count from 0")

    def spelling(self, block: str, config: Mapping[str, Any]) -> Spelling:
        bays, rows, tiers = self.labels[block]
        template = self.templates.get(block)
        # Parts that touch keep their width even where no zero shows it.
        widths = [_ANY_WIDTH] * 3 if template and ":0>" not in template else self.widths
        tier_style = axes.style_of(tiers) if self.lettered_tiers else "number"
        row_style = config.get("row_labels") or self._row_style(block, rows)
        row = axes.axis_of(rows, row_style, widths[1])
        from_zero = config["first_row"] == 0 if "first_row" in config else self.rows_from_zero
        return Spelling(
            axes.axis_of(bays, "number", widths[0]),
            replace(row, from_zero=from_zero and row.style != "letter"),
            replace(axes.axis_of(tiers, tier_style, widths[2]), from_zero=self.tiers_from_zero),
            template or Spelling.template,
        )

    def _rows_from_zero(self, places: Places, table: Table) -> bool:
        """Where tiers count from 1, a single unit in row 0 is more likely a slip."""
        zeros = {label for label in set(places.rows) if whole_number(label) == 0}
        pairs = zip(places.rows, places.blocks, strict=True) if zeros else ()
        rows = [index for index, (row, block) in enumerate(pairs) if block and row in zeros]
        if self.tiers_from_zero or len(rows) < 2:
            return self.tiers_from_zero and bool(rows)
        self.reading.note(f"rows count from 0, as on {table.entry} {table.lines[rows[0]]}")
        return True

    def _row_style(self, block: str, rows: set[str]) -> Style:
        style = axes.style_of(rows)
        if style == "digit-letter" and not rows & {"9", "09"}:
            self.reading.warn(
                f"{self.reading.source}: block {block} has rows in digits and in letters, so A is "
                "read as 10: if A is 1, set row_labels in the config"
            )
        if self.runs_into_letters and all(len(label) == 1 for label in rows) and style == "letter":
            return "digit-letter"
        return style


def stack_up(
    indexes: Sequence[int],
    places: Places,
    spelling: Spelling,
    table: Table,
    blame: Callable[[int, object], None],
    units: Sequence[Container],
) -> tuple[Piles, list[Floating]]:
    """Each stack's rows of the table by tier, and the gaps. `blame` hears of other faults."""
    piles: Piles = defaultdict(dict)
    # A unit whose slot is unreadable may be the one that fills a gap. None stands for any.
    in_doubt: set[tuple[int | None, ...]] = set()
    for index, bay, row, tier in slot_numbers(indexes, places, spelling):
        if not (type(bay) is int and type(row) is int and type(tier) is int):
            in_doubt.add(tuple(part if isinstance(part, int) else None for part in (bay, row)))
            for cause in (bay, row, tier):
                if isinstance(cause, str) and index not in places.unsplit:
                    blame(index, cause)
            continue
        other = piles[bay, row].setdefault(tier, index)
        # One container listed twice has been reported as that.
        if other != index and not (units[index].name and units[index].name == units[other].name):
            slot = f"{spelling.stack(bay, row)} tier {tier - spelling.tier.from_zero}"
            holder = f"{units[other].name or 'the unit'} of {table.entry} {table.lines[other]}"
            blame(index, f"two containers stand in one slot: {slot} also holds {holder}")
    return piles, [
        Floating(at, gap, table.lines[i], units[i].name, _why(at, gap, piles, spelling, units))
        for at, pile in piles.items()
        if max(pile) > len(pile) and in_doubt.isdisjoint(product((at[0], None), (at[1], None)))
        for tier, i in pile.items()
        if (gap := tier - 1) and gap not in pile
    ]


def _why(
    stack: tuple[int, int], gap: int, piles: Piles, spelling: Spelling, units: Sequence[Container]
) -> str:
    (bay, row), where = stack, spelling.stack(*stack)
    beside = (piles.get((bay + step, row), {}).get(gap) for step in (-1, 1))
    under = [units[index] for index in beside if index is not None]
    feet = units[piles[stack][gap + 1]].length
    if bay % 2 == 0 and feet != 20 and [(unit.length or 20) <= 20 for unit in under] == [True] * 2:
        carried = f"across two 20 ft units, {under[0].name} and {under[1].name}"
    elif bay % 2 and feet == 20 and under and (under[0].length or 0) > 20:
        carried = f"with other 20 ft units on top of the {under[0].length} ft {under[0].name}"
    else:
        tier = gap - spelling.tier.from_zero
        return f"it is floating above a gap: {where} has nothing in tier {tier}"
    return (
        f"in {where} it stands {carried}, and a stack that spans two bays cannot be planned: "
        "have it set down elsewhere first, and put its new position in the snapshot"
    )


def slot_numbers(
    indexes: Sequence[int], places: Places, spelling: Spelling
) -> Iterator[tuple[int, int | str, int | str, int | str]]:
    """Each index with its bay, row and tier. In place of a number may stand the reason for none."""

    def numbers(name: str, column: list[str]) -> Iterator[int | str]:
        written, known = list(map(column.__getitem__, indexes)), dict[str, int | str]()
        for label in set(written):
            try:
                known[label] = axes.label_number(name, getattr(spelling, name), label)
            except BadValue as error:
                known[label] = str(error)
        return map(known.__getitem__, written)

    bays, rows, tiers = map(numbers, SLOT_FIELDS, places.labels)
    return zip(indexes, bays, rows, tiers, strict=True)
