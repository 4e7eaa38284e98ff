"""Sets a block's units in their slots, and finds those that cannot stand as listed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from pipeline.files.faults import BadValue, Faults
from pipeline.reading.blocks.bookings import Clock
from pipeline.reading.night import Reading
from pipeline.reading.units import axes
from pipeline.reading.units.columns import Table
from pipeline.reading.units.positions import Places
from pipeline.reading.units.vocabulary import SLOT_FIELDS
from pipeline.yard.block import Container
from pipeline.yard.spelling import Spelling, Style

_ANY_WIDTH = 9


@dataclass(frozen=True)
class Draft:
    """A block as its file gives it, before the site's settings are laid over it."""

    name: str
    stacks: Mapping[tuple[int, int], Sequence[Container]]
    spelling: Spelling = field(default_factory=Spelling)
    # What a research file's header says.
    bays: int | None = None
    rows: int | None = None
    max_tiers: int | None = None
    # The file states no tier limit, so `max_tiers` is only what is usual for its format.
    tiers_assumed: bool = False
    clock: Clock | None = None


class Speller:
    """Works out how each block writes its positions, with the rest of its file as a guide."""

    def __init__(self, places: Places, members: Mapping[str, list[int]], reading: Reading) -> None:
        columns = (places.bays, places.rows, places.tiers)
        self.templates, self.reading = places.templates, reading
        self.labels = {
            block: [set(map(column.__getitem__, indexes)) - {""} or {"1"} for column in columns]
            for block, indexes in members.items()
        }
        self.widths = [axes.padded_width(set(column)) for column in columns]
        styles = (axes.style_of(rows) for _, rows, _ in self.labels.values())
        self.runs_into_letters = "digit-letter" in styles
        self.lettered_tiers = not any(map(str.isdecimal, set(places.tiers)))

    def spelling(self, block: str, row_labels: Style | None) -> Spelling:
        bays, rows, tiers = self.labels[block]
        template = self.templates.get(block)
        # Parts that touch keep their width even where no zero shows it.
        widths = [_ANY_WIDTH] * 3 if template and ":0>" not in template else self.widths
        tier_style = axes.style_of(tiers) if self.lettered_tiers else "number"
        return Spelling(
            axes.axis_of(bays, "number", widths[0]),
            axes.axis_of(rows, row_labels or self._row_style(block, rows), widths[1]),
            axes.axis_of(tiers, tier_style, widths[2]),
            template or Spelling.template,
        )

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
    indexes: Sequence[int], places: Places, spelling: Spelling, table: Table, faults: Faults
) -> dict[tuple[int, int], list[int]]:
    """The table's rows in each stack, bottom first. Whatever is wrong goes to `faults`."""
    names = table.cells.get("container")

    def blame(index: int, cause: object) -> None:
        faults.add(table.lines[index], cause, names[index] if names else "")

    piles: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    # A unit whose slot is unreadable may be the one that fills a gap. None stands for any.
    in_doubt: set[tuple[int | None, ...]] = set()
    for index, bay, row, tier in zip(indexes, *_numbers(indexes, places, spelling), strict=True):
        if isinstance(bay, int) and isinstance(row, int) and isinstance(tier, int):
            other = piles[bay, row].setdefault(tier, index)
            # One container listed twice has been reported as that.
            if other != index and not (names and names[index] and names[index] == names[other]):
                holder = (names and names[other]) or "the unit"
                blame(
                    index,
                    f"two containers stand in one slot: {spelling.stack(bay, row)} tier {tier} "
                    f"also holds {holder} of {table.entry} {table.lines[other]}",
                )
            continue
        in_doubt.add(tuple(part if isinstance(part, int) else None for part in (bay, row)))
        for cause in (bay, row, tier):
            if isinstance(cause, str) and index not in places.unsplit:
                blame(index, cause)
    for index, stack, gap in _floating(piles, in_doubt):
        where = spelling.stack(*stack)
        blame(index, f"it is floating above a gap: {where} has nothing in tier {gap}")
    return {stack: [pile[tier] for tier in sorted(pile)] for stack, pile in piles.items()}


def _numbers(
    indexes: Sequence[int], places: Places, spelling: Spelling
) -> Iterator[list[int | str]]:
    """The bays, the rows and the tiers. In place of a number may stand the reason for none."""
    for name, column in zip(SLOT_FIELDS, (places.bays, places.rows, places.tiers), strict=True):
        written, known = list(map(column.__getitem__, indexes)), dict[str, int | str]()
        for label in set(written):
            try:
                known[label] = axes.label_number(name, getattr(spelling, name), label)
            except BadValue as error:
                known[label] = str(error)
        yield list(map(known.__getitem__, written))


def _floating(
    piles: Mapping[tuple[int, int], Mapping[int, int]], in_doubt: set[tuple[int | None, ...]]
) -> Iterator[tuple[int, tuple[int, int], int]]:
    """Each unit that has nothing under it, with its stack and the empty tier."""
    for (bay, row), pile in piles.items():
        if max(pile) > len(pile) and in_doubt.isdisjoint(product((bay, None), (row, None))):
            for tier, index in pile.items():
                if tier > 1 and tier - 1 not in pile:
                    yield index, (bay, row), tier - 1
