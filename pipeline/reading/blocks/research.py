"""The instances of the literature: Lee's format, Caserta's, and Caserta's with a tier limit."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from pipeline.files import limits
from pipeline.files.faults import BadValue, Faults, locate, shown
from pipeline.files.text import Text
from pipeline.reading.blocks.stacking import Draft
from pipeline.reading.night import Reading
from pipeline.reading.units.numbers import whole_number
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_STACKS, MAX_TIERS
from pipeline.yard.spelling import Spelling

# Caserta et al. leave this many tiers free above the tallest stack.
_HEADROOM = 2
_NUMBER = re.compile(r"-?\d+(\.\d*)?")
_LIMITS = {
    "bays": MAX_BAY_NUMBER,
    "rows": MAX_ROWS,
    "tiers": MAX_TIERS,
    "containers": limits.MAX_CONTAINERS,
}
_FORMS = {
    2: ("Caserta format", ("rows", "containers")),
    3: ("Caserta format with a tier limit", ("rows", "tiers", "containers")),
    6: ("Lee format", (None, "bays", "rows", "tiers", "containers", None)),
}

Pile = list[tuple[str, int]]


@dataclass(frozen=True)
class _Header:
    rows: int
    containers: int
    # Only Lee's format has bays, and only its lines say where their stack is.
    bays: int | None = None
    tiers: int | None = None


def is_research(text: Text) -> bool:
    if text.start.startswith(("[", "{")):
        return False
    header, *body = [words for _, words in islice(_lines(text), 4)] or [[]]
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in header)
    if len(header) not in _FORMS or numbers < {2: 2, 3: 3, 6: 4}[len(header)]:
        return False
    if len(header) == 6:
        return not body or bool(_NUMBER.fullmatch(body[0][0]))
    # Positions in digits, each with its order, also begin with two numbers.
    return not (body and len(header[0]) >= 4 and len(body[0][0]) == len(header[0]))


def read_research(text: Text, name: str, reading: Reading, tiers_given: bool) -> Draft:
    """One block. `tiers_given` lets a stack be taller than the header allows."""
    lines = _lines(text)
    line, words = next(lines)
    reading.format = _FORMS[len(words)][0]
    header = _header(locate(text.source, line), words)
    faults, piles = Faults(text.source), dict[tuple[int, int], Pile]()
    count = 0
    for row, (line, words) in enumerate(lines, 1):
        try:
            stack, pile = (
                _lee_stack(words, header) if header.bays else _plain_stack(words, row, header)
            )
            if stack in piles:
                raise BadValue(f"bay {stack[0]} row {stack[1]} is given twice")
            if len(pile) > (header.tiers or MAX_TIERS) and not tiers_given:
                raise BadValue(
                    f"the stack is {len(pile)} high, but the header allows {header.tiers}"
                )
        except BadValue as error:
            faults.add(line, error)
            continue
        piles[stack], count = pile, count + len(pile)
        limits.require_within(text.source, count, limits.MAX_CONTAINERS, "containers")
    if not faults and count != header.containers:
        hint = "the file is cut short: " if count < header.containers else ""
        faults.add(
            line,
            f"{hint}the header promises {header.containers:,} containers, but there are {count:,}",
        )
    faults.raise_any()
    tallest = max(map(len, piles.values()), default=0)
    tiers = header.tiers or min(tallest + _HEADROOM, MAX_TIERS)
    if not header.tiers:
        reading.note(f"the file's tier limit is its tallest stack plus {_HEADROOM}")
    stacks = _named(name, piles, reading)
    # Bays whose lines are all left out do exist, but a header alone cannot conjure thousands.
    bays = min(header.bays or 1, max(count, 1))
    return Draft(name, stacks, bays=bays, rows=header.rows, max_tiers=tiers)


def _lines(text: Text) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.lines(), 1):
        if words := line.partition("#")[0].replace("\x1a", "").split():
            yield number, words


def _header(where: str, words: list[str]) -> _Header:
    figures = {}
    for name, word in zip(_FORMS[len(words)][1], words, strict=True):
        if name is None:
            continue
        number = whole_number(word[:30]) if word.isdecimal() else whole_number(word)
        if number is None or (number == 0 and name != "containers"):
            raise InputError(f"{where}: the number of {name} cannot be {shown(word)}")
        limits.require_within(where, number, _LIMITS[name], name)
        figures[name] = number
    limits.require_within(where, figures.get("bays", 1) * figures["rows"], MAX_STACKS, "stacks")
    return _Header(**figures)


def _numbers(words: list[str]) -> list[int]:
    numbers = []
    for word in words:
        if (number := whole_number(word)) is None:
            raise BadValue(f"{shown(word)} is not a whole number from 0 up")
        numbers.append(number)
    return numbers


def _require_height(height: int, words_each: int, words: int) -> None:
    if height > MAX_TIERS:
        raise BadValue(f"the height {height:,} is over the limit of {MAX_TIERS} tiers")
    if words != height * words_each:
        hint = "is cut short" if words < height * words_each else "is too long"
        raise BadValue(
            f"the line {hint}: a height of {height} needs "
            f"{height * words_each} more numbers, not {words}"
        )


def _lee_stack(words: list[str], header: _Header) -> tuple[tuple[int, int], Pile]:
    if len(words) < 3:
        raise BadValue("the line is cut short: it must begin with a bay, a row and a height")
    bay, row, height, *pairs = _numbers(words)
    if not (1 <= bay <= (header.bays or 1) and 1 <= row <= header.rows):
        raise BadValue(
            f"bay {bay} row {row} lies outside the header's "
            f"{header.bays} bays and {header.rows} rows"
        )
    _require_height(height, 2, len(pairs))
    return (bay, row), list(zip(words[3::2], pairs[1::2], strict=True))


def _plain_stack(words: list[str], row: int, header: _Header) -> tuple[tuple[int, int], Pile]:
    height, *priorities = _numbers(words)
    if row > header.rows:
        raise BadValue(f"the header promises only {header.rows} stacks")
    _require_height(height, 1, len(priorities))
    return (1, row), list(zip(words[1:], priorities, strict=True))


def _named(
    block: str, piles: dict[tuple[int, int], Pile], reading: Reading
) -> dict[tuple[int, int], list[Container]]:
    counts = Counter(name for pile in piles.values() for name, _ in pile)
    if len(counts) < counts.total():
        reading.note("containers whose id repeats are named after their starting position")
    position = Spelling().position
    return {
        stack: [
            Container(name if counts[name] == 1 else position(block, *stack, tier), priority)
            for tier, (name, priority) in enumerate(pile, 1)
        ]
        for stack, pile in piles.items()
    }
