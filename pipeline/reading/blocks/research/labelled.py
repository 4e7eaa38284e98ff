"""Files whose lines say what they are: `Tiers: 4`, `Stacks: 3`, `Stack 1: 1 4 2`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from pipeline.files import limits
from pipeline.files.faults import BadValue, locate, shown
from pipeline.files.text import Text
from pipeline.reading.blocks.research.drawn import drawing_of, gives_heights, instance_of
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
    pile_of,
)
from pipeline.reading.blocks.research.numbered import stacks_by_height
from pipeline.reading.night import Reading
from pipeline.reading.words import either, means
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_STACKS

_FORM = "labelled stacks"
_STACK = re.compile(
    r"(?:bay[ _]?(?P<bay>\d{1,9})[ ,;]*)?"
    rf"(?:{either('research_stack')}|s(?=\d+ *[:=]))"
    r"[ _]*"
    r"[\[(]?(?P<row>\d{1,3})[\])]? *(?:\([^()]*\) *)?(?::|=|->|\t|$|(?<= )(?=\d))(?P<rest>.*)",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"\s*(\d{1,3}) ?:(?!\S)")
_BAY = re.compile(r"bay[ _:]*(\d{1,9}) *:?", re.IGNORECASE)
_PAIR = re.compile(r"([^\W\d][^\d:=,;]{0,40}?)\s*(?:[:=]\s*|\s)(-?\d[^\s,;]*)")
_FIGURES = {
    "bays": "count_of* research_bays",
    "rows": "count_of* research_rows",
    "tiers": "count_of* yard? research_tiers limit?",
    "containers": "count_of* research_containers",
}
_TOP_FIRST = re.compile(r"top(?:[ -]to[ -]|\s*-+>\s*)bottom|top[ -](?:first|down)", re.IGNORECASE)
_FREE = {"0", "-", "-1", ".", "_"}


@dataclass(frozen=True)
class _Stack:
    bay: int
    row: int
    words: list[str]


@dataclass
class _Contents:
    figures: dict[str, int] = field(default_factory=dict)
    stacks: list[tuple[int, _Stack]] = field(default_factory=list)
    # Lines of numbers with no label.
    bare: list[Line] = field(default_factory=list)


def is_labelled(head: Sequence[Line]) -> bool:
    """A table may have such a line as a title, so most of the lines must belong to the form."""
    texts = [text.strip()[:1000] for _, text in _spelled_out(head[:60])]
    stacks = [found["rest"] for text in texts if (found := _STACK.fullmatch(text))]
    of_numbers = sum(not _has_letters(rest) for rest in stacks)
    figures = [names for text in texts if (names := _figures_in(text))]
    if of_numbers:
        others = (
            len(texts) - len(stacks) - len(figures) - sum(map(bool, map(_BAY.fullmatch, texts)))
        )
        return any(stacks) and others <= max(2 * len(figures), 1) + of_numbers // 2
    named = {name for names in figures for name in names}
    if "rows" not in named or len(named) < 2:
        return False
    last = max(index for index, text in enumerate(texts) if _figures_in(text))
    # Below the figures, a line of words is a table's header, unless it only announces the stacks.
    body = [line for line in head[last + 1 :] if not line[1].rstrip().endswith(":")]
    return not any(_has_letters(text) for _, text in body) or drawing_of(body) is not None


def read_labelled(text: Text, reading: Reading, tiers_given: bool, grid: str | None) -> Instance:
    contents = _sorted_out(text, reading)
    header = header_of(text.source, contents.figures)
    if not contents.stacks:
        drawing = drawing_of(contents.bare)
        if drawing and not gives_heights(contents.bare):
            return instance_of(text.source, drawing, header, reading, grid)
        if not contents.bare:
            raise InputError(f"{text.source}: the file is cut short: it lists no stack")
        piles = stacks_by_height(text.source, 1, contents.bare, _over_all_bays(header), tiers_given)
        return _in_bays(reading, piles, header)
    if contents.bare:
        line, stray = contents.bare[0]
        raise InputError(f"{locate(text.source, line)}: {shown(stray)} belongs to no stack")
    stacks = _counted_from_one(contents.stacks)
    if _TOP_FIRST.search(text.head()):
        reading.note("each stack is listed top first, as the file says")
        stacks = [(line, replace(stack, words=stack.words[::-1])) for line, stack in stacks]
    if _is_padded([stack.words for _, stack in stacks], header):
        reading.note("a 0 above a stack is a free slot")
        stacks = [(line, replace(stack, words=_unpadded(stack.words))) for line, stack in stacks]
        header = replace(header, tiers=header.tiers or len(contents.stacks[0][1].words))
    piles = gather(
        text.source, 1, stacks, partial(_pile, _over_all_bays(header)), header, tiers_given
    )
    if header.containers is None and len(piles) < (header.rows or 0) > max(row for _, row in piles):
        cause = f"it lists {max(row for _, row in piles)} of {header.rows} stacks"
        reading.warn(f"{text.source}: it may be cut short: {cause}")
    return _in_bays(reading, piles, header)


def _over_all_bays(header: Header) -> Header:
    return replace(header, rows=header.rows and header.rows * (header.bays or 1))


def _in_bays(reading: Reading, piles: Piles, header: Header) -> Instance:
    """The stacks may be numbered through all the bays, and the header may count them so too."""
    named, last = (max(numbers) for numbers in zip(*piles, strict=True))
    bays, rows = header.bays or named, header.rows or last
    is_total = bays > 1 and last <= rows and (named == 1 or len(piles) == header.rows)
    if is_total and rows % bays == 0 and (named == 1 or last in (rows, rows // bays)):
        rows //= bays
        reading.warn(f"{reading.source}: Stacks is taken to count all {bays} bays: {rows} in each")
    elif is_total and named == 1:
        raise InputError(
            f"{reading.source}: Bays is {bays}, but nothing says which of the {rows} stacks stand "
            "in which: put a line such as `Bay 2` before each further bay"
        )
    spread = {}
    for (bay, row), pile in piles.items():
        before, own = divmod(row - 1, rows)
        if before and bay != (1 if named == 1 else before + 1):
            raise InputError(
                f"{reading.source}: the header promises only {rows} stacks in bay {bay}"
            )
        spread[max(bay, before + 1), own + 1] = pile
    return Instance(_FORM, spread, rows, bays, header.tiers)


def _sorted_out(text: Text, reading: Reading) -> _Contents:
    contents, bay = _Contents(), 1
    for line, written in _spelled_out(lines_of(text.lines())):
        where, said = locate(text.source, line), written.strip()
        if found := _STACK.fullmatch(said):
            words = re.sub(r"[][(){},;|]", " ", found["rest"]).split()
            words = [] if words in (["-"], ["empty"]) else words
            contents.stacks.append(
                (line, _Stack(int(found["bay"] or bay), int(found["row"]), words))
            )
        elif found := _BAY.fullmatch(said):
            bay = int(found[1])
        elif figures := _figures_in(said):
            for name, word in figures.items():
                number = figure(where, name, word)
                if contents.figures.setdefault(name, number) != number:
                    raise InputError(f"{where}: the number of {name} is given twice")
        elif not _has_letters(said) or drawing_of([(line, said)]) or said[1:2].isdigit():
            contents.bare.append((line, written))
        elif (contents.stacks and any(map(str.isdigit, said))) or _is_a_limit(said):
            reading.warn(f"{where}: passed over, because it is no stack: {shown(said)}")
        else:
            reading.note(f"line {line} is a title or a remark, and was passed over")
        count = len(contents.stacks) + len(contents.bare)
        limits.require_within(text.source, count, MAX_STACKS, "stacks")
    # A ruled line says nothing.
    contents.bare = [line for line in contents.bare if not re.fullmatch(r"[-=_*]{3,}", line[1])]
    return contents


def _spelled_out(lines: Iterable[Line]) -> Iterator[Line]:
    """`1: 4 2` is a stack if such labels count up. Counting down, they are a drawing's tiers."""
    first = None
    for line, text in lines:
        if found := _NUMBERED.match(text):
            first = int(found[1]) if first is None else first
            text = f"Stack {text.strip()}" if first <= 1 else text
        yield line, text


def _figures_in(text: str) -> dict[str, str]:
    """The figures of a line such as `Tiers: 4` or `stacks=3, tiers=4`."""
    if len(text) > 200 or re.search(r"[^\s,;]", _PAIR.sub("", text)):
        return {}
    pairs = _PAIR.findall(text)
    return {name: word for key, word in pairs for name in _FIGURES if means(key, _FIGURES[name])}


def _is_a_limit(text: str) -> bool:
    return bool(re.fullmatch(r"\D*(?:capac|max|limit)\D*\d\d?", text[:200], re.IGNORECASE))


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def _counted_from_one(stacks: list[tuple[int, _Stack]]) -> list[tuple[int, _Stack]]:
    bays = any(stack.bay == 0 for _, stack in stacks)
    rows = any(stack.row == 0 for _, stack in stacks)
    return [(line, _Stack(s.bay + bays, s.row + rows, s.words)) for line, s in stacks]


def _unpadded(words: list[str]) -> list[str]:
    return words[
        : max((tier for tier, word in enumerate(words, 1) if word not in _FREE), default=0)
    ]


def _is_padded(stacks: list[list[str]], header: Header) -> bool:
    """Some sets count priorities from 0, and others fill every line up to the limit with 0."""
    written, kept = sum(map(len, stacks)), [word for words in stacks for word in _unpadded(words)]
    if len(set(map(len, stacks))) > 1 or len(kept) == written or _FREE & set(kept):
        return False
    if header.containers is not None:
        return header.containers == len(kept)
    return written - len(kept) > 1 or len(stacks[0]) == header.tiers


def _pile(header: Header, stack: _Stack) -> tuple[tuple[int, int], Pile]:
    for name, number, promised, limit in (
        ("bays", stack.bay, header.bays, MAX_BAY_NUMBER),
        ("stacks", stack.row, header.rows, MAX_ROWS),
    ):
        if number > (promised or limit):
            cause = "the header promises only" if promised else "over the limit of"
            raise BadValue(f"{cause} {promised or limit:,} {name}")
    return (stack.bay, stack.row), pile_of(stack.words)
