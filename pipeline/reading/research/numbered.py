"""Files of bare numbers: Lee's format, Caserta's, and Caserta's with a tier limit."""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import count

from pipeline.files.faults import BadValue, locate
from pipeline.reading.research import instance
from pipeline.reading.research.instance import HeaderFigures, Instance, Line, Pile, Piles
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_ROWS

_NUMBER = re.compile(r"-?\d+(\.\d*)?")
_FORMS = {
    2: ("Caserta format", ("rows", "containers")),
    3: ("Caserta format with a tier limit", ("rows", "tiers", "containers")),
    6: ("Lee format", (None, "bays", "rows", "tiers", "containers", None)),
}


def is_numbered(head: Sequence[Line]) -> bool:
    header, *body = [text.split() for _, text in head[:2]] or [[]]
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in header)
    if len(header) not in _FORMS or numbers < {2: 2, 3: 3, 6: 4}[len(header)]:
        return False
    if len(header) == 6:
        return not body or bool(_NUMBER.fullmatch(body[0][0]))
    # Positions in digits, each with its order, also begin with two numbers.
    return not (body and len(header[0]) >= 4 and len(body[0][0]) == len(header[0]))


def read_numbered(file: instance.ResearchFile) -> Instance:
    lines = instance.lines_of(file.text.lines())
    line, first = next(lines)
    where, words = locate(file.text.source, line), first.split()
    if len(words) not in _FORMS:
        raise InputError(f"{where}: a header has 2, 3 or 6 words, not {len(words):,}")
    file.reading.format, names = _FORMS[len(words)]
    named = ((name, word) for name, word in zip(names, words, strict=True) if name)
    header = instance.header_of(where, {n: instance.figure(where, n, word) for n, word in named})
    if not header.bays:
        return header, stacks_by_height(file, line, lines, header)
    return header, instance.gather(file, line, lines, partial(_lee_stack, header), header)


def stacks_by_height(
    file: instance.ResearchFile, line: int, lines: Iterable[Line], header: HeaderFigures
) -> Piles:
    """Caserta's lines: a height, then that many priorities."""
    rows = count(1)

    def read(text: str) -> tuple[tuple[int, int], Pile]:
        row, ((_, height), *pile) = next(rows), instance.pile_of(text.split())
        if row > (header.rows or MAX_ROWS):
            raise BadValue(f"the header promises only {header.rows or MAX_ROWS} stacks")
        return (1, row), _of_height(height, 1, pile)

    return instance.gather(file, line, lines, read, header)


def _of_height(height: int, each: int, numbers: Pile) -> Pile:
    """The containers of a line that has `each` numbers for one: its name, and last its priority."""
    instance.require_height(height)
    if len(numbers) != (needed := height * each):
        hint = "is cut short" if len(numbers) < needed else "is too long"
        raise BadValue(
            f"the line {hint}: a height of {height} needs {needed} more numbers, not {len(numbers)}"
        )
    return [(numbers[i][0], numbers[i + each - 1][1]) for i in range(0, needed, each)]


def _lee_stack(header: HeaderFigures, text: str) -> tuple[tuple[int, int], Pile]:
    if len(words := text.split()) < 3:
        raise BadValue("the line is cut short: it must begin with a bay, a row and a height")
    (_, bay), (_, row), (_, height), *pairs = instance.pile_of(words)
    if not (1 <= bay <= (header.bays or 1) and 1 <= row <= (header.rows or 1)):
        room = f"{header.bays} bays and {header.rows} rows"
        raise BadValue(f"bay {bay} row {row} lies outside the header's {room}")
    return (bay, row), _of_height(height, 2, pairs)
