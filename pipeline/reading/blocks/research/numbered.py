"""Files of bare numbers: Lee's format, Caserta's, and Caserta's with a tier limit."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from pipeline.files.faults import BadValue, locate
from pipeline.files.text import Text
from pipeline.reading.blocks.research.instance import (
    Header,
    Instance,
    Line,
    Pile,
    Piles,
    figure,
    gather,
    header_of,
    lines_of,
    numbers_of,
    pile_of,
)
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_ROWS, MAX_TIERS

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


def read_numbered(text: Text, tiers_given: bool) -> Instance:
    lines = lines_of(text.lines())
    line, first = next(lines)
    where, words = locate(text.source, line), first.split()
    if len(words) not in _FORMS:
        raise InputError(f"{where}: a header has 2, 3 or 6 words, not {len(words):,}")
    form, names = _FORMS[len(words)]
    named = zip(names, words, strict=True)
    header = header_of(where, {name: figure(where, name, word) for name, word in named if name})
    if header.bays:
        piles = gather(text.source, line, lines, partial(_lee_stack, header), header, tiers_given)
    else:
        piles = stacks_by_height(text.source, line, lines, header, tiers_given)
    return Instance(form, piles, header.rows or 1, header.bays or 1, header.tiers)


def stacks_by_height(
    source: str, line: int, lines: Iterable[Line], header: Header, tiers_given: bool
) -> Piles:
    """Caserta's lines: a height, then that many priorities."""

    def read(entry: tuple[int, str]) -> tuple[tuple[int, int], Pile]:
        row, words = entry[0], entry[1].split()
        (_, height), *pile = pile_of(words)
        if row > (header.rows or MAX_ROWS):
            raise BadValue(f"the header promises only {header.rows or MAX_ROWS} stacks")
        _require_height(height, 1, len(pile))
        return (1, row), pile

    entries = ((number, (row, text)) for row, (number, text) in enumerate(lines, 1))
    return gather(source, line, entries, read, header, tiers_given)


def _require_height(height: int, words_each: int, words: int) -> None:
    if height > MAX_TIERS:
        raise BadValue(f"the height {height:,} is over the limit of {MAX_TIERS} tiers")
    if words != height * words_each:
        hint = "is cut short" if words < height * words_each else "is too long"
        raise BadValue(
            f"the line {hint}: a height of {height} needs "
            f"{height * words_each} more numbers, not {words}"
        )


def _lee_stack(header: Header, text: str) -> tuple[tuple[int, int], Pile]:
    if len(words := text.split()) < 3:
        raise BadValue("the line is cut short: it must begin with a bay, a row and a height")
    bay, row, height, *pairs = numbers_of(words)
    if not (1 <= bay <= (header.bays or 1) and 1 <= row <= (header.rows or 1)):
        raise BadValue(
            f"bay {bay} row {row} lies outside the header's "
            f"{header.bays} bays and {header.rows} rows"
        )
    _require_height(height, 2, len(pairs))
    return (bay, row), list(zip(words[3::2], pairs[1::2], strict=True))
