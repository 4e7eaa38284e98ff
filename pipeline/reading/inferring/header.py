"""Finds a file's header: the separator or sheet, the row, and the field of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from pipeline.files import limits
from pipeline.files.cells import clean
from pipeline.files.faults import Undecided, shown
from pipeline.files.names import is_container_number
from pipeline.files.text import ENCODING_CURE
from pipeline.reading.applying.rows import EXAMPLES
from pipeline.reading.applying.table import Header
from pipeline.reading.cells.fields import ORDER_FIELDS, SLOT_FIELDS
from pipeline.reading.cells.log_words import NUMBER
from pipeline.reading.cells.numbers import whole_number
from pipeline.reading.cells.position_patterns import looks_like_a_slot
from pipeline.reading.inferring.vocabulary import Claims, Sample, Vocabulary, is_an_index
from pipeline.reading.profile import Profile
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.words import means, plain
from pipeline.yard.errors import InputError

_TITLE_ROWS, _SAMPLE_ROWS, _LISTED = 50, 200, 40


@dataclass(frozen=True)
class Candidate(Header):
    """A row that may be the header, and what it would make of the columns."""

    columns: Claims = field(default_factory=dict)
    sample: Sample = ()


def infer_header(
    source: str, grids: Sequence[Grid], vocabulary: Vocabulary, profile: Profile
) -> Header:
    """The profile gets the columns even of a file that is refused, for `init` to list."""
    candidates = _candidates(grids, vocabulary, profile)
    fitting = [own for own in candidates if not vocabulary.lacks(own.columns)]
    if not fitting:
        closest = max(
            candidates,
            key=lambda h: (_is_even(h) and len(h.headings) > 1, len(h.columns), len(h.headings)),
        )
        _fill_in(profile, closest, vocabulary)
        sheets = ", ".join(repr(grid.sheet) for grid in grids if grid.sheet is not None)
        none = f"{source}: none of its sheets ({sheets}) is a {vocabulary.kind}\n"
        raise InputError(none * bool(sheets and grids[1:]) + _missing(closest, vocabulary))
    if grids[0].sheet is not None:
        fitting = [own for own in fitting if own.is_written] or fitting
        _require_one_sheet(source, fitting, vocabulary, profile)
    _fill_in(profile, best := max(fitting, key=_rank), vocabulary)
    _require_one_column_each(best, vocabulary, profile)
    return best


def _candidates(grids: Sequence[Grid], vocabulary: Vocabulary, profile: Profile) -> list[Candidate]:
    candidates, failures = [], []
    for grid in grids:
        try:
            candidates.append(_best_row(grid, vocabulary, profile))
        except InputError as error:
            # Under a wrong separator, sound quotes can look broken.
            if grid.sheet is not None:
                raise
            failures.append(error)
    # Spaces part nothing where another separator gives a header that the rows agree with.
    written = (own for own in candidates if own.is_written and own.columns and own.headings[2:])
    if any(map(_is_even, written)):
        candidates = [own for own in candidates if own.grid.separator != " "]
    if failures and all(vocabulary.lacks(own.columns) for own in candidates):
        raise failures[0]
    return candidates


def _fill_in(profile: Profile, header: Candidate, vocabulary: Vocabulary) -> None:
    fields = {i: name for name in vocabulary.repeatable for i in header.columns.get(name, ())}
    fields |= {first: name for name, (first, *_) in header.columns.items()}
    profile.columns = profile.columns_under(header.headings)
    for column in profile.columns:
        cells = dict.fromkeys(filter(None, (_cell(row, column.number) for row in header.sample)))
        column.field, column.examples = fields.get(column.number), list(cells)[:EXAMPLES]
        column.section = vocabulary.section


def _require_one_column_each(header: Candidate, vocabulary: Vocabulary, profile: Profile) -> None:
    for name, (one, *others) in header.columns.items():
        for other in () if name in (*vocabulary.incidental, *vocabulary.repeatable) else others:
            if any(_cell(row, one) != _cell(row, other) for row in header.sample):
                profile.columns[one].field = None
                both = (f"{shown(header.headings[i])} (column {i + 1})" for i in (one, other))
                raise InputError(
                    f"{_where(header)}: both {' and '.join(both)} could be the {name}: choose "
                    f"with `{name} = {one + 1}` under [{vocabulary.section}] in the config"
                )


def _rank(header: Candidate) -> tuple[bool, bool, int]:
    return header.is_written, _is_even(header), len(header.columns)


def _is_even(header: Candidate) -> bool:
    """The true separator is the one that the rows have too, which a space in a heading is not."""
    widths = [len(row) for row in header.sample]
    is_even = 2 * sum(2 * width > len(header.headings) for width in widths) >= len(widths)
    return is_even and header.grid.separator != " "


def _best_row(grid: Grid, vocabulary: Vocabulary, profile: Profile) -> Candidate:
    head = _head(grid)
    if not head:
        # A list of no records has no keys, and lacks none.
        names = list(vocabulary.names) if grid.entry == "record" else []
        return Candidate(grid, 0, names, columns={name: [i] for i, name in enumerate(names)})
    # Column numbers from the config fit any row, so they cannot show which is the header.
    numbered = profile.numbered
    rows = (profile.columns_under(cells) for _, cells in head[:_TITLE_ROWS])
    claimed = [set(vocabulary.claims(profile, columns)) - numbered for columns in rows]
    scores = [len(names) * bool((names | numbered) & set(vocabulary.keys)) for names in claimed]
    if vocabulary.is_log:
        # Its header need not name the container, but a line's own Gate In is no heading.
        is_data = (NUMBER.search(" ".join(cells)) for _, cells in head)
        scores = [len(names) * (not next(is_data)) for names in claimed]
    if not max(scores):
        return _unwritten(grid, head, vocabulary, profile)
    index = scores.index(max(scores))
    (line, headings), sample = head[index], [cells for _, cells in head[index + 1 :]]
    if grid.separator and _has_unheaded_index(headings, sample):
        headings = ["", *headings]
    columns = profile.columns_under(headings)
    claims = vocabulary.settled(profile, columns, sample)
    claims = _with_slot_settled(vocabulary.by_content(profile, columns, sample, claims), headings)
    if vocabulary.kind == "work list":
        claims = _with_running_number(claims, headings)
    elif _names_no_slot(claims, sample):
        del claims["position"]
    return Candidate(grid, line, headings, head[:index], True, claims, sample)


def _head(grid: Grid) -> list[Row]:
    head = []
    filled = (row for row in grid.rows() if clean("".join(row[1])))
    for line, cells in islice(filled, _SAMPLE_ROWS):
        limits.require_within(grid.at(line), _width(cells), limits.MAX_COLUMNS, "columns")
        head.append((line, [clean(cell) for cell in cells[: limits.MAX_COLUMNS]]))
    return head


def _cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _has_unheaded_index(headings: Sequence[str], sample: Sample) -> bool:
    """R writes row numbers under no heading at all, not even an empty one."""
    one_wider = {len(row) for row in sample} == {len(headings) + 1}
    return one_wider and is_an_index(0, sample) and any(row[-1] for row in sample)


def _with_slot_settled(columns: Claims, headings: Sequence[str]) -> Claims:
    """Beside a tier and one of bay and row, Slot is the other one and not a whole position."""
    missing = [name for name in SLOT_FIELDS if name not in columns]
    slots = columns.get("position")
    if slots and missing in (["bay"], ["row"]) and "slot" in plain(headings[slots[0]]):
        return {missing[0] if name == "position" else name: i for name, i in columns.items()}
    return columns


def _with_running_number(columns: Claims, headings: Sequence[str]) -> Claims:
    """Turkish has one word for a row and for a turn. It is the row only beside a bay."""
    if columns.keys() & ORDER_FIELDS:
        return columns
    for column, heading in enumerate(headings):
        is_row = "bay" in columns and column in columns.get("row", ())
        if not is_row and means(heading, "running_number"):
            return {n: own for n, own in columns.items() if own[0] != column} | {
                "priority": [column]
            }
    return columns


def _names_no_slot(columns: Claims, sample: Sample) -> bool:
    """Beside bay, row and tier, a Location of mere words may be the terminal."""
    if not columns.keys() >= {"position", *SLOT_FIELDS}:
        return False
    cells = {_cell(row, columns["position"][0]) for row in sample} - {""}
    return bool(cells) and all(len(re.findall(r"\d", cell)) < 2 for cell in cells)


def _unwritten(grid: Grid, head: list[Row], vocabulary: Vocabulary, profile: Profile) -> Candidate:
    """With no known heading, take the columns from the config's numbers or from their look."""
    widths = [_width(cells) for _, cells in head]
    width = max(set(widths), key=lambda count: (widths.count(count), count))
    index = next((i for i, (_, cells) in enumerate(head) if not _is_title(cells, width)), 0)
    (line, cells), rows = head[index], [row for _, row in head[index:]]
    if not any(map(str.isdigit, "".join(cells))):
        columns = profile.columns_under(cells)
        claims = vocabulary.claims(profile, columns)
        if vocabulary.kind == "work list":
            claims = vocabulary.by_content(profile, columns, rows[1:], claims)
        return Candidate(grid, line, cells, head[:index], True, claims, rows[1:])
    headings = [f"column {number}" for number in range(1, max(widths[index:]) + 1)]
    claims = vocabulary.given(profile, profile.columns_under(headings))
    claims = claims or _by_look(cells[: len(headings)], len(headings), vocabulary)
    return Candidate(grid, line - 1, headings, head[:index], False, claims, rows)


def _width(cells: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(cells, 1) if cell), default=1)


def _is_title(cells: Sequence[str], usual_width: int) -> bool:
    lone_phrase = _width(cells) == 1 < usual_width and not _is_position(cells[0])
    return cells[0].startswith("#") or lone_phrase


def _is_position(cell: str) -> bool:
    return looks_like_a_slot(cell) and not re.search(r"[\s,;|]", cell)


def _by_look(cells: Sequence[str], width: int, vocabulary: Vocabulary) -> Claims:
    """A container number, a position, or both, and then the order."""
    if width == 1 and vocabulary.kind == "work list" and not re.search(r"[\s,;|]", cells[0]):
        return {"container": [0]}
    columns: Claims = {}
    for column, cell in enumerate(cells):
        is_order = bool(columns) and column == width - 1 and whole_number(cell) is not None
        if is_container_number(cell):
            columns.setdefault("container", [column])
        elif _is_position(cell) and not is_order and "position" in vocabulary.names:
            columns.setdefault("position", [column])
    rest = [column for column in range(width) if [column] not in columns.values()]
    is_first = rest == [0] and set(columns) == {"container"} and whole_number(cells[0]) is not None
    if is_first or (rest == [width - 1] and columns):
        return columns | {"priority": rest}
    return {} if rest else columns


def _require_one_sheet(
    source: str, fitting: Sequence[Header], vocabulary: Vocabulary, profile: Profile
) -> None:
    if len(names := [header.grid.sheet for header in fitting]) < 2:
        return
    setting = f"`sheet` in the config's [{profile.prefix[:-1]}]" if profile.prefix else "--sheet"
    sheets = ", ".join(map(repr, names))
    cause = f"the sheets {sheets} could each be the {vocabulary.kind}: choose with {setting}"
    raise Undecided(f"{source}: {cause}", "sheet", *names)


def _missing(header: Candidate, vocabulary: Vocabulary) -> str:
    if not header.headings:
        return f"{header.grid.source}: it is empty"
    cells = header.headings if header.is_written else header.sample[0]
    named = [shown(text) for text in cells if text]
    found = ", ".join(named[:_LISTED]) + (", ..." if named[_LISTED:] else "")
    remedy = f" Name yours under [{vocabulary.section}] in the config."
    remedy = "" if vocabulary.kind == "plan" else remedy
    if "Windows-1252" in header.grid.format and not found.isascii():
        found += f". The file was read as Windows-1252: if they look garbled, {ENCODING_CURE}"
    lacking = f"the column for {vocabulary.lacks(header.columns)} is missing"
    return f"{_where(header)}: {lacking}. Those found are {found}.{remedy}"


def _where(header: Header) -> str:
    line = header.line + (not header.is_written)
    return header.grid.at(line) if line else header.grid.source
