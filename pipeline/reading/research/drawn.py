"""A bay drawn as a grid of priorities: as a rule a column for each stack, the top tier first."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from pipeline.files import limits
from pipeline.files.faults import Undecided, locate
from pipeline.reading.cells.numbers import whole_number
from pipeline.reading.config.model import GRID_VIEWS
from pipeline.reading.research import instance
from pipeline.reading.research.instance import HeaderFigures, Instance, Line, ResearchFile
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_ROWS, MAX_TIERS

_FREE = re.compile(r"-1(\.0*)?|[-._*·xX]{0,3}|0+(\.0*)?")
_RULED = re.compile(r"\s*[+|]?(?:[-=_]{4,}|[-=]+[+|])[-=_+| ]*|\s*={3}\s*")
_TIER_LABEL = re.compile(
    r"\s*(?:(?:tier|level|t) ?(\d{1,3})\b ?[:|]?|(\d{1,3}) *(?::|\|(?!.*\|.*\S)))", re.IGNORECASE
)
_STACK_LABELS = re.compile(r"(stacks?|rows?)?(\W*(stack|row|s|r) ?\d+\b)+\W*|stacks?[\d\W]+", re.I)
_TITLE = re.compile(r"(bay|instance)[ :]*[\w.-]*\d[\w.-]*:?", re.IGNORECASE)
_WORD = re.compile(r"\S+")
_BOX = re.compile(r"\[([^][,]*)\]")
_STANDING, _HANGING, _LYING = GRID_VIEWS
_WAYS = {
    _STANDING: "a column for each stack, the top tier first",
    _HANGING: "a column for each stack, the ground first",
    _LYING: "a line for each stack, the ground on the left",
}

# A priority as it is written, or "" for a free slot.
Cells = list[str]


@dataclass(frozen=True)
class Drawing:
    lines: list[int]
    rows: list[Cells]
    # Its lines say which tier they are, and have been put top first.
    has_tiers: bool = False
    # Its free slots are marked, so its height is the tier limit.
    shows_room: bool = True
    # Its only ruled line is below it.
    on_a_floor: bool = False

    @property
    def filled(self) -> list[str]:
        return [cell for row in self.rows for cell in row if cell]

    def views(self) -> dict[str, list[Cells]]:
        """The stacks, bottom first, under each way to see it in which no container floats."""
        columns = [list(column) for column in zip(*self.rows, strict=True)]
        views = {_STANDING: [column[::-1] for column in columns]}
        if not self.has_tiers:
            views |= {_HANGING: columns, _LYING: self.rows}
        views = {name: stacks for name, stacks in views.items() if not any(map(_gap, stacks))}
        return {_STANDING: views[_STANDING]} if self.on_a_floor and _STANDING in views else views


def read_drawn(file: ResearchFile, head: Sequence[Line]) -> Instance | None:
    """None for a file of another kind."""
    drawing, header = _with_header(head)
    if not drawing or not (header or _is_a_bay(drawing, head)):
        return None
    # The head has told the form, so the file must hold nothing beyond it.
    count = sum(1 for _ in instance.lines_of(file.text.lines()))
    limits.require_within(file.text.source, count, len(head), "lines in a drawn bay")
    return instance_of(file, drawing, header or HeaderFigures())


def _is_a_bay(drawing: Drawing, head: Sequence[Line]) -> bool:
    """Tables of bare numbers and Caserta's lines are rectangles too, and must not pass for one."""
    top, filled = drawing.rows[0], drawing.filled
    if len(drawing.rows) < 2 or len(top) < 2 or not filled:
        return False
    if drawing.has_tiers or not any(top):
        return True
    is_position_list = all(len(row[0]) >= (3 if len(top) == 2 else 4) for row in drawing.rows)
    if is_position_list or (all(top) and len(top) <= 3 and gives_heights(head[1:])):
        return False
    if len(set(filled)) == len(filled):
        return True
    return not all(top) and _STANDING in drawing.views()


def gives_heights(lines: Sequence[Line]) -> bool:
    """Whether each line begins with the count of the numbers that follow."""
    split = (text.split() for _, text in lines)
    return all(whole_number(words[0]) == len(words) - 1 for words in split)


def instance_of(file: ResearchFile, drawing: Drawing, header: HeaderFigures) -> Instance:
    source, stacks = file.text.source, _stacks(file, drawing, header)
    limits.require_within(source, len(stacks), MAX_ROWS, "rows")
    limits.require_within(source, len(stacks[0]), MAX_TIERS, "tiers")
    if header.containers not in (None, count := len(drawing.filled)):
        promise = f"the header promises {header.containers} containers, but there are {count}"
        raise InputError(f"{locate(source, drawing.lines[-1])}: {promise}")
    piles = {
        (1, row): instance.pile_of(list(filter(None, cells))) for row, cells in enumerate(stacks, 1)
    }
    # A drawing that marks no free slot shows the containers only, and not the room above them.
    marks_free_slots = drawing.shows_room and not all(map(all, drawing.rows))
    tiers = header.tiers or (len(stacks[0]) if marks_free_slots else None)
    file.reading.format = "a bay drawn as a grid"
    return HeaderFigures(rows=len(stacks), tiers=tiers), piles


def _stacks(file: ResearchFile, drawing: Drawing, header: HeaderFigures) -> list[Cells]:
    source, reading, grid = file.text.source, file.reading, file.grid
    views = {way: own for way, own in drawing.views().items() if header.rows in (None, len(own))}
    if not views:
        raise InputError(_why_unread(source, drawing, header))
    where, view = locate(source, drawing.lines[0]), next(iter(views))
    cure = "put " + ", or ".join(f'`grid = "{way}"` for {_WAYS[way]}' for way in views)
    if grid and not drawing.has_tiers:
        if (view := grid) not in views:
            cause = f"the grid cannot have {_WAYS[grid]}, as the config says"
            raise InputError(f"{where}: {cause}: {cure}")
    elif any(stacks != views[view] for stacks in views.values()):
        # A first line with nothing in it is the room above the stacks, and so shows the top.
        if view != _STANDING or any(drawing.rows[0]):
            cause = "nothing shows which way the grid stands"
            raise Undecided(f"{where}: {cause}. In the config, {cure}", "grid", *views)
        taken = "this free line is taken for the room above the stacks, and not for an empty stack"
        reading.warn(f"{where}: {taken}: in the config, {cure}")
    elif view != _STANDING:
        taken = f"the grid is taken to have {_WAYS[view]}"
        reading.warn(f"{source}: {taken}, or containers would float")
    reading.note(f"the grid has {_WAYS[view]}")
    reading.choose("grid", view)
    return views[view]


def drawing_of(lines: Sequence[Line]) -> Drawing | None:
    """None unless the lines are a rectangle of priorities and free slots."""
    numbers, rows, tiers, below_a_rule = [], list[Cells](), [], False
    # For each ruled line, the number of tiers above it.
    rules = set()
    for number, text in lines:
        if len(text) > 20 * MAX_ROWS:
            return None
        if _RULED.fullmatch(text) or _STACK_LABELS.fullmatch(text.strip()):
            below_a_rule = True
            rules |= {len(rows)} if _RULED.fullmatch(text) else set()
            continue
        label = _TIER_LABEL.match(text)
        if (cells := _cells(text[label.end() if label else 0 :])) is None:
            return None
        # Numbers along the foot come again in the drawing, which the ground tier's would not.
        is_foot = below_a_rule and number == lines[-1][0] and set(cells) <= set(chain(*rows))
        if is_foot and cells == [str(row) for row in range(1, len(cells) + 1)]:
            break
        below_a_rule = False
        numbers.append(number)
        rows.append(cells)
        tiers += [int(label[1] or label[2])] if label else []
    if len(set(map(len, rows))) != 1:
        return None
    if not tiers:
        return Drawing(numbers, rows, on_a_floor=rules == {len(rows)})
    if tiers[0] < tiers[-1]:
        numbers, rows, tiers = numbers[::-1], rows[::-1], tiers[::-1]
    is_whole = tiers[-1] <= 1 and all(upper - lower == 1 for upper, lower in pairwise(tiers))
    return Drawing(numbers, rows, has_tiers=True) if is_whole and len(tiers) == len(rows) else None


def _cells(text: str) -> Cells | None:
    words = _BOX.findall(text)
    if len(words) < 2:
        words = text.strip().strip("|").split("|")
    if len(words) < 2:
        text = text.strip(" []|")
        mark = next((mark for mark in ";,\t" if mark in text.strip()), None)
        words = text.split(mark)
    cells = ["" if _FREE.fullmatch(word) else word for word in map(str.strip, words)]
    return cells if cells and all(whole_number(cell) for cell in cells if cell) else None


def _with_header(lines: Sequence[Line]) -> tuple[Drawing | None, HeaderFigures | None]:
    """A first line of figures is a header only if it cannot be a tier."""
    if not lines:
        return None, None
    if _TITLE.fullmatch(lines[0][1].strip()):
        return drawing_of(lines[1:]), None
    whole = drawing_of(lines)
    figures = [whole_number(word) for word in lines[0][1].split()]
    may_be_header = len(figures) in (2, 3) and not (whole and _STANDING in whole.views())
    if may_be_header and not gives_heights(lines[1:]) and (drawing := drawing_of(lines[1:])):
        width, height, count = len(drawing.rows[0]), len(drawing.rows), len(drawing.filled)
        if figures[2:] in ([], [count]) and set(figures[:2]) == {width, height}:
            return drawing, HeaderFigures()
        if figures == [width, count]:
            return drawing, HeaderFigures(rows=width)
    return whole or _skyline(lines), None


def _skyline(lines: Sequence[Line]) -> Drawing | None:
    """A drawing with only space for its free slots, whose numbers stand above the ground tier's."""
    ground, rows = [word.span() for word in _WORD.finditer(lines[-1][1])], []
    if len(ground) > MAX_ROWS or len(lines) > MAX_TIERS or gives_heights(lines[1:]):
        return None
    for _, text in lines:
        rows.append(cells := [""] * len(ground))
        for word in _WORD.finditer(text):
            first, last = word.span()
            under = [i for i, (left, end) in enumerate(ground) if first < end and left < last]
            if len(under) != 1 or cells[under[0]] or not whole_number(word[0]):
                return None
            cells[under[0]] = word[0]
    drawing = Drawing([number for number, _ in lines], rows, shows_room=False)
    # Lines that are merely of different lengths may be anything.
    return drawing if list(drawing.views()) == [_STANDING] else None


def _gap(stack: Cells) -> int:
    """The tier of the lowest container that has a free slot below it, or else 0."""
    pairs = enumerate(pairwise(stack), 2)
    return next((tier for tier, (below, above) in pairs if above and not below), 0)


def _why_unread(source: str, drawing: Drawing, header: HeaderFigures) -> str:
    for row, column in enumerate(zip(*drawing.rows, strict=True), 1):
        if tier := _gap(list(column[::-1])):
            where = locate(source, drawing.lines[-tier], column[-tier])
            return f"{where}: it is floating above a free slot in column {row} of the grid"
    width = len(drawing.rows[0])
    return f"{source}: the header promises {header.rows} stacks, but the grid has {width} columns"
