"""What the research forms share: their lines, their figures, and the stacks that they give."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

from pipeline.files import limits
from pipeline.files.faults import BadValue, Faults, shown
from pipeline.files.text import Text
from pipeline.reading.cells.numbers import whole_number
from pipeline.reading.parsed import Reading
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_STACKS, MAX_TIERS

# Names and priorities, bottom first.
Pile = list[tuple[str, int]]
Piles = dict[tuple[int, int], Pile]
# A line's number, and its text without any comment.
Line = tuple[int, str]
Entry = TypeVar("Entry")

# More than any drawing has, even with a ruled line between its rows.
_FIRST_LINES = 3 * MAX_ROWS
_LIMITS = MAX_BAY_NUMBER, MAX_ROWS, MAX_TIERS, limits.MAX_CONTAINERS


class ResearchFile(NamedTuple):
    text: Text
    reading: Reading
    # The config gives the tiers, so a stack may be taller than the file allows.
    tiers_given: bool
    # The way in which the config says that grids stand.
    grid: str | None


class HeaderFigures(NamedTuple):
    """What a file promises."""

    bays: int | None = None
    rows: int | None = None
    tiers: int | None = None
    containers: int | None = None


Instance = tuple[HeaderFigures, Piles]


def lines_of(texts: Iterable[str]) -> Iterator[Line]:
    for number, text in enumerate(texts, 1):
        # The sign in "Stack #1" starts no comment.
        text = text.replace("tack #", "tack ").partition("#")[0].replace("\x1a", "").strip("\r\n")
        if text.strip() and not text.lstrip().startswith(("```", "//", "%")):
            yield number, text


def first_lines(text: Text) -> list[Line]:
    return list(islice(lines_of(re.split(r"\r\n?|\n", text.head())), _FIRST_LINES))


def figure(where: str, name: str, word: str) -> int:
    """One of a header's figures, within its limit."""
    number = whole_number(word[:30] if word.isdecimal() else word)
    if number is None or (number == 0 and name != "containers"):
        raise InputError(f"{where}: the number of {name} cannot be {shown(word)}")
    limits.require_within(where, number, _LIMITS[HeaderFigures._fields.index(name)], name)
    return number


def header_of(where: str, figures: dict[str, int]) -> HeaderFigures:
    stacks = figures.get("bays", 1) * figures.get("rows", 1)
    limits.require_within(where, stacks, MAX_STACKS, "stacks")
    return HeaderFigures(**figures)


def pile_of(words: Sequence[str]) -> Pile:
    """Containers that are named after their priority."""
    numbers = list(map(whole_number, words))
    if None in numbers:
        raise BadValue(f"{shown(words[numbers.index(None)])} is not a whole number from 0 up")
    return [(word, number or 0) for word, number in zip(words, numbers, strict=True)]


def require_height(height: int) -> None:
    if height > MAX_TIERS:
        raise BadValue(f"the height {height:,} is over the limit of {MAX_TIERS} tiers")


def gather(
    file: ResearchFile,
    line: int,
    entries: Iterable[tuple[int, Entry]],
    read: Callable[[Entry], tuple[tuple[int, int], Pile]],
    header: HeaderFigures,
) -> Piles:
    """The stacks below the header on `line`, held to its promises."""
    faults, piles, count = Faults(source := file.text.source), Piles(), 0
    for line, entry in entries:
        try:
            stack, pile = read(entry)
            if stack in piles:
                raise BadValue(f"bay {stack[0]} row {stack[1]} is given twice")
            require_height(height := len(pile))
            if height > (header.tiers or MAX_TIERS) and not file.tiers_given:
                raise BadValue(f"the stack is {height} high, but the header allows {header.tiers}")
        except BadValue as error:
            faults.add(line, error)
            continue
        piles[stack], count = pile, count + height
        limits.require_within(source, count, limits.MAX_CONTAINERS, "containers")
        limits.require_within(source, len(piles), MAX_STACKS, "stacks")
    if not faults and header.containers is not None and count != header.containers:
        hint = "the file is cut short: " if count < header.containers else ""
        promise = f"the header promises {header.containers:,} containers, but there are {count:,}"
        faults.add(line, hint + promise)
    faults.raise_any()
    return piles
