"""Finds a file's header: the separator or sheet, the row, and the field of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from pipeline.files import limits
from pipeline.files.cells import clean
from pipeline.files.faults import Undecided, locate, shown
from pipeline.files.names import is_container_number
from pipeline.files.text import ENCODING_CURE
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.units.numbers import is_blank, whole_number
from pipeline.reading.units.position_patterns import looks_like_a_slot
from pipeline.reading.units.vocabulary import MARK_FIELDS, ORDER_FIELDS, SLOT_FIELDS, Vocabulary
from pipeline.reading.words import means, plain
from pipeline.yard.errors import InputError

_TITLE_ROWS, _SAMPLE_ROWS, _LISTED = 50, 200, 40


@dataclass(frozen=True)
class Header:
    """A grid's headings. One that has none gets "column 1" and so on, above its first row."""

    grid: Grid
    line: int = 0
    headings: Sequence[str] = ()
    columns: dict[str, int] = field(default_factory=dict)
    titles: Sequence[Row] = ()
    is_written: bool = True
    # A field and two columns that claim it alike, though their cells differ.
    clash: tuple[str, int, int] | None = None
    # The field of each column after its first.
    further: dict[int, str] = field(default_factory=dict)
    sample: Sequence[Sequence[str]] = ()


class NoHeader(InputError):
    """No row names the columns that are needed, each once. `closest` comes nearest to it."""

    def __init__(self, message: str, closest: Header) -> None:
        super().__init__(message)
        self.closest = closest


def find_header(source: str, grids: Sequence[Grid], vocabulary: Vocabulary) -> Header:
    headers, failures = [], []
    for grid in grids:
        try:
            headers.append(_best_row(grid, vocabulary))
        except InputError as error:
            # Under a wrong separator, sound quotes can look broken.
            if grid.sheet is not None:
                raise
            failures.append(error)
    fitting = [header for header in headers if not vocabulary.lacks(header.columns)]
    if failures and not fitting:
        raise failures[0]
    if grids[0].sheet is not None and len(grids) > 1:
        fitting = [header for header in fitting if header.is_written] or fitting
        _require_one_sheet(source, fitting, vocabulary)
    if not fitting:
        closest = max(headers, key=lambda h: (len(h.columns), _rank(h)[1], len(h.headings)))
        sheets = ", ".join(repr(grid.sheet) for grid in grids if grid.sheet is not None)
        none = f"{source}: none of its sheets ({sheets}) is a {vocabulary.kind}\n"
        raise NoHeader(none * bool(sheets and grids[1:]) + _missing(closest, vocabulary), closest)
    header = max(fitting, key=_rank)
    if header.clash:
        name, *columns = header.clash
        first, second = (f"{shown(header.headings[i])} (column {i + 1})" for i in columns)
        raise NoHeader(
            f"{_where(header)}: both {first} and {second} could be the {name}: "
            f"choose with `{name} = {columns[0] + 1}` under [{vocabulary.section}] in the config",
            replace(header, columns={n: i for n, i in header.columns.items() if n != name}),
        )
    return header


def _rank(header: Header) -> tuple[bool, bool, int]:
    """The true separator is the one that the rows have too, which a space in a heading is not."""
    widths = [len(row) for row in header.sample]
    is_even = 2 * sum(2 * width > len(header.headings) for width in widths) >= len(widths)
    return header.is_written, is_even and header.grid.separator != " ", len(header.columns)


def _best_row(grid: Grid, vocabulary: Vocabulary) -> Header:
    head = _head(grid)
    if not head and grid.entry == "record":
        # A list of no records has no keys, and lacks none.
        names = list(vocabulary.names)
        return Header(grid, 0, names, {name: column for column, name in enumerate(names)})
    if not head:
        return Header(grid)
    # FileColumn numbers from the config fit any row, so they cannot show which is the header.
    numbered = {name for name, given in vocabulary.mapped.items() if int in map(type, given)}
    claims = [set(vocabulary.claims(cells)) - numbered for _, cells in head[:_TITLE_ROWS]]
    scores = [len(names) * bool((names | numbered) & set(vocabulary.keys)) for names in claims]
    if not max(scores):
        return _unwritten(grid, head, vocabulary)
    index = scores.index(max(scores))
    (line, headings), sample = head[index], [cells for _, cells in head[index + 1 :]]
    if grid.separator and _has_unheaded_index(headings, sample):
        headings = ["", *headings]
    claimed = vocabulary.claims(headings)
    for name, is_other_thing in (("row", _is_an_index), ("priority", _is_a_class_of_service)):
        # Such a column gives way, if another can be the field.
        for first in claimed.get(name, [])[:1]:
            if name not in vocabulary.given(headings) and is_other_thing(first, sample):
                others = vocabulary.claims([text * (i != first) for i, text in enumerate(headings)])
                claimed = others if name in others else claimed
    columns = {name: found[0] for name, found in claimed.items()}
    columns |= vocabulary.by_content(headings, sample, columns)
    columns = _with_slot_settled(columns, headings)
    if vocabulary.kind == "work list":
        columns = _with_running_number(columns, headings)
    elif _names_no_slot(columns, sample):
        del columns["position"]
    clashes = (
        (name, found[0], other)
        for name, found in claimed.items()
        for other in found[1:]
        if name not in (*vocabulary.incidental, *MARK_FIELDS)
        and any(_cell(row, found[0]) != _cell(row, other) for row in sample)
    )
    further = {i: name for name in MARK_FIELDS for i in claimed.get(name, [])[1:]}
    clash = next(clashes, None)
    return Header(grid, line, headings, columns, head[:index], True, clash, further, sample)


def _is_an_index(column: int, sample: Sequence[Sequence[str]]) -> bool:
    """Whether the first column counts the rows, a total row perhaps excepted."""
    counted = sum(row[0] == str(number) for number, row in enumerate(sample, 1))
    return column == 0 and counted >= max(len(sample) - 1, 2)


def _is_a_class_of_service(column: int, sample: Sequence[Sequence[str]]) -> bool:
    cells = [cell for row in sample if not is_blank(cell := _cell(row, column))]
    return bool(cells) and all(cell[0].isalpha() for cell in cells)


def _head(grid: Grid) -> list[Row]:
    head = []
    filled = (row for row in grid.rows() if clean("".join(row[1])))
    for line, cells in islice(filled, _SAMPLE_ROWS):
        where = locate(grid.source, line, entry=grid.entry)
        limits.require_within(where, _width(cells), limits.MAX_COLUMNS, "columns")
        head.append((line, [clean(cell) for cell in cells[: limits.MAX_COLUMNS]]))
    return head


def _cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _has_unheaded_index(headings: Sequence[str], sample: Sequence[Sequence[str]]) -> bool:
    """R writes row numbers under no heading at all, not even an empty one."""
    one_wider = {len(row) for row in sample} == {len(headings) + 1}
    return one_wider and _is_an_index(0, sample) and any(row[-1] for row in sample)


def _with_slot_settled(columns: dict[str, int], headings: Sequence[str]) -> dict[str, int]:
    """Beside a tier and one of bay and row, Slot is the other one and not a whole position."""
    missing = [name for name in SLOT_FIELDS if name not in columns]
    slot = columns.get("position")
    if slot is not None and missing in (["bay"], ["row"]) and "slot" in plain(headings[slot]):
        return {missing[0] if name == "position" else name: i for name, i in columns.items()}
    return columns


def _with_running_number(columns: dict[str, int], headings: Sequence[str]) -> dict[str, int]:
    """Turkish has one word for a row and for a turn. It is the row only beside a bay."""
    if columns.keys() & ORDER_FIELDS:
        return columns
    for column, heading in enumerate(headings):
        is_row = "bay" in columns and columns.get("row") == column
        if not is_row and means(heading, "running_number"):
            return {name: i for name, i in columns.items() if i != column} | {"priority": column}
    return columns


def _names_no_slot(columns: dict[str, int], sample: Sequence[Sequence[str]]) -> bool:
    """Beside bay, row and tier, a Location of mere words may be the terminal."""
    if not columns.keys() >= {"position", *SLOT_FIELDS}:
        return False
    cells = {_cell(row, columns["position"]) for row in sample} - {""}
    return bool(cells) and all(len(re.findall(r"\d", cell)) < 2 for cell in cells)


def _unwritten(grid: Grid, head: list[Row], vocabulary: Vocabulary) -> Header:
    """With no known heading, take the columns from the config's numbers or from their look."""
    widths = [_width(cells) for _, cells in head]
    width = max(set(widths), key=lambda count: (widths.count(count), count))
    index = next((i for i, (_, cells) in enumerate(head) if not _is_title(cells, width)), 0)
    line, cells = head[index]
    rows = [row for _, row in head[index:]]
    if not any(character.isdigit() for character in "".join(cells)):
        columns = {name: found[0] for name, found in vocabulary.claims(cells).items()}
        if vocabulary.kind == "work list":
            columns |= vocabulary.by_content(cells, rows[1:], columns)
        return Header(grid, line, cells, columns, head[:index], sample=rows[1:])
    headings = [f"column {number}" for number in range(1, max(widths[index:]) + 1)]
    columns = {name: found[0] for name, found in vocabulary.given(headings).items()}
    columns = columns or _by_look(cells[: len(headings)], len(headings), vocabulary)
    return Header(grid, line - 1, headings, columns, head[:index], is_written=False, sample=rows)


def _width(cells: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(cells, 1) if cell), default=1)


def _is_title(cells: Sequence[str], usual_width: int) -> bool:
    lone_phrase = _width(cells) == 1 < usual_width and not _is_position(cells[0])
    return cells[0].startswith("#") or lone_phrase


def _is_position(cell: str) -> bool:
    return looks_like_a_slot(cell) and not re.search(r"[\s,;|]", cell)


def _by_look(cells: Sequence[str], width: int, vocabulary: Vocabulary) -> dict[str, int]:
    """A container number, a position, or both, and then the order."""
    if width == 1 and vocabulary.kind == "work list" and not re.search(r"[\s,;|]", cells[0]):
        return {"container": 0}
    columns: dict[str, int] = {}
    for column, cell in enumerate(cells):
        is_order = bool(columns) and column == width - 1 and whole_number(cell) is not None
        if is_container_number(cell):
            columns.setdefault("container", column)
        elif _is_position(cell) and not is_order:
            columns.setdefault("position", column)
    columns = {name: column for name, column in columns.items() if name in vocabulary.names}
    rest = [column for column in range(width) if column not in columns.values()]
    if rest == [width - 1] and columns:
        return columns | {"priority": width - 1}
    if rest == [0] and set(columns) == {"container"} and whole_number(cells[0]) is not None:
        return columns | {"priority": 0}
    return {} if rest else columns


def _require_one_sheet(source: str, fitting: Sequence[Header], vocabulary: Vocabulary) -> None:
    if len(names := [header.grid.sheet for header in fitting]) < 2:
        return
    table = {"work list": "worklist", "traffic log": "traffic"}.get(vocabulary.kind)
    setting = f"`sheet` in the config's [{table}]" if table else "--sheet"
    sheets = ", ".join(map(repr, names))
    cause = f"the sheets {sheets} could each be the {vocabulary.kind}: choose with {setting}"
    raise Undecided(f"{source}: {cause}", "sheet", *names)


def _missing(header: Header, vocabulary: Vocabulary) -> str:
    if not header.headings:
        return f"{header.grid.source}: it is empty"
    cells = header.headings if header.is_written else header.sample[0]
    named = [shown(text) for text in cells if text]
    found = ", ".join(named[:_LISTED]) + (", ..." if named[_LISTED:] else "")
    remedy = f" Name yours under [{vocabulary.section}] in the config."
    remedy = "" if vocabulary.kind == "plan" else remedy
    if "Windows-1252" in header.grid.format and not found.isascii():
        remedy = (
            f" The file was read as Windows-1252: if they look garbled, {ENCODING_CURE}.{remedy}"
        )
    lacking = f"the column for {vocabulary.lacks(header.columns)} is missing"
    return f"{_where(header)}: {lacking}. Those found are {found}.{remedy}"


def _where(header: Header) -> str:
    grid = header.grid
    line = header.line + (not header.is_written)
    return locate(grid.source, line, entry=grid.entry) if line else grid.source
