"""Files whose lines say what they are: `Tiers: 4`, `Stacks: 3`, `Stack 1: 1 4 2`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import dropwhile
from typing import NamedTuple

from pipeline.files import limits
from pipeline.files.faults import BadValue, locate, shown
from pipeline.files.text import Text
from pipeline.reading.parsed import Reading
from pipeline.reading.research import instance
from pipeline.reading.research.drawn import drawing_of, gives_heights, instance_of
from pipeline.reading.research.instance import HeaderFigures, Instance, Line, Pile, Piles
from pipeline.reading.research.numbered import stacks_by_height
from pipeline.reading.words import HEADINGS, either, means
from pipeline.yard.errors import InputError
from pipeline.yard.layout import MAX_BAY_NUMBER, MAX_ROWS, MAX_STACKS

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
_TOP_FIRST = re.compile(r"top(?:[ -]to[ -]|\s*-+>\s*)bottom|top[ -](?:first|down)", re.IGNORECASE)
_LIMIT = re.compile(r"\D*(?:capac|max|limit)\D*\d\d?", re.IGNORECASE)
_FREE = {"0", "-", "-1", ".", "_"}


class _Stack(NamedTuple):
    line: int
    bay: int
    row: int
    words: list[str]


def is_labelled(head: Sequence[Line]) -> bool:
    """A table may have such a line as a title, so most of the lines must belong to the form."""
    texts = [text.strip()[:1000] for _, text in _spelled_out(head[:60])]
    stacks = [found["rest"] for text in texts if (found := _STACK.fullmatch(text))]
    of_numbers = sum(not _has_letters(rest) for rest in stacks)
    figures = [names for text in texts if (names := _figures_in(text))]
    if of_numbers:
        others = sum(not _BAY.fullmatch(text) for text in texts) - len(stacks) - len(figures)
        return any(stacks) and others <= max(2 * len(figures), 1) + of_numbers // 2
    named = {name for names in figures for name in names}
    if "rows" not in named or len(named) < 2:
        return False
    last = max(index for index, text in enumerate(texts) if _figures_in(text))
    # Below the figures, a line of words is a table's header, unless it only announces the stacks.
    body = [line for line in head[last + 1 :] if not line[1].rstrip().endswith(":")]
    return not any(_has_letters(text) for _, text in body) or drawing_of(body) is not None


def read_labelled(file: instance.ResearchFile) -> Instance:
    text, reading = file.text, file.reading
    (header, stacks, bare), source = _sorted_out(text, reading), text.source
    reading.format = "labelled stacks"
    in_all_bays = header._replace(rows=header.rows and header.rows * (header.bays or 1))
    if not stacks:
        if (drawing := drawing_of(bare)) and not gives_heights(bare):
            return instance_of(file, drawing, header)
        if not bare:
            raise InputError(f"{source}: the file is cut short: it lists no stack")
        return _in_bays(reading, stacks_by_height(file, 1, bare, in_all_bays), header)
    if bare:
        raise InputError(f"{locate(source, bare[0][0])}: {shown(bare[0][1])} belongs to no stack")
    lists = [stack.words for stack in stacks]
    if _TOP_FIRST.search(text.head()):
        reading.note("each stack is listed top first, as the file says")
        lists = [words[::-1] for words in lists]
    if _is_padded(lists, header):
        reading.note("a 0 above a stack is a free slot")
        header = header._replace(tiers=header.tiers or len(lists[0]))
        lists = list(map(_unpadded, lists))
    # Bays and stacks may count from 0.
    bay, row = (min(numbers) == 0 for numbers in zip(*(s[1:3] for s in stacks), strict=True))
    pairs = zip(stacks, lists, strict=True)
    entries = ((s.line, _Stack(s.line, s.bay + bay, s.row + row, words)) for s, words in pairs)
    piles = instance.gather(file, 1, entries, partial(_pile, in_all_bays), header)
    last = max(row for _, row in piles)
    if header.containers is None and max(last, len(piles)) < (header.rows or 0):
        reading.warn(f"{source}: it may be cut short: it lists {last} of {header.rows} stacks")
    return _in_bays(reading, piles, header)


def _in_bays(reading: Reading, piles: Piles, header: HeaderFigures) -> Instance:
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
            cause = f"the header promises only {rows} stacks in bay {bay}"
            raise InputError(f"{reading.source}: {cause}")
        spread[max(bay, before + 1), own + 1] = pile
    return header._replace(bays=bays, rows=rows), spread


def _sorted_out(text: Text, reading: Reading) -> tuple[HeaderFigures, list[_Stack], list[Line]]:
    """The file's figures, its stacks, and its lines of numbers with no label."""
    figures, stacks, bare, bay = dict[str, int](), list[_Stack](), list[Line](), 1
    for line, written in _spelled_out(instance.lines_of(text.lines())):
        where, said = locate(text.source, line), written.strip()
        if found := _STACK.fullmatch(said):
            words = re.sub(r"[][(){},;|]", " ", found["rest"]).split()
            words = [] if words in (["-"], ["empty"]) else words
            stacks.append(_Stack(line, int(found["bay"] or bay), int(found["row"]), words))
        elif found := _BAY.fullmatch(said):
            bay = int(found[1])
        elif given := _figures_in(said):
            for name, word in given.items():
                if figures.setdefault(name, number := instance.figure(where, name, word)) != number:
                    raise InputError(f"{where}: the number of {name} is given twice")
        elif not _has_letters(said) or drawing_of([(line, said)]) or said[1:2].isdigit():
            # A ruled line says nothing.
            bare += [] if re.fullmatch(r"[-=_*]{3,}", written) else [(line, written)]
        elif (stacks and any(map(str.isdigit, said))) or _LIMIT.fullmatch(said[:200]):
            reading.warn(f"{where}: passed over, because it is no stack: {shown(said)}")
        else:
            reading.note(f"line {line} is a title or a remark, and was passed over")
        limits.require_within(text.source, len(stacks) + len(bare), MAX_STACKS, "stacks")
    return instance.header_of(text.source, figures), stacks, bare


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
    pairs, labels = _PAIR.findall(text), HEADINGS["research file"].items()
    return {name: word for key, word in pairs for name, (label,) in labels if means(key, label)}


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def _unpadded(words: list[str]) -> list[str]:
    return list(dropwhile(_FREE.__contains__, words[::-1]))[::-1]


def _is_padded(stacks: list[list[str]], header: HeaderFigures) -> bool:
    """Some sets count priorities from 0, and others fill every line up to the limit with 0."""
    written, kept = sum(map(len, stacks)), [word for words in stacks for word in _unpadded(words)]
    if len(set(map(len, stacks))) > 1 or len(kept) == written or _FREE & set(kept):
        return False
    if header.containers is not None:
        return header.containers == len(kept)
    return written - len(kept) > 1 or len(stacks[0]) == header.tiers


def _pile(header: HeaderFigures, stack: _Stack) -> tuple[tuple[int, int], Pile]:
    for name, number, promised, limit in (
        ("bays", stack.bay, header.bays, MAX_BAY_NUMBER),
        ("stacks", stack.row, header.rows, MAX_ROWS),
    ):
        if number > (promised or limit):
            cause = "the header promises only" if promised else "over the limit of"
            raise BadValue(f"{cause} {promised or limit:,} {name}")
    return (stack.bay, stack.row), instance.pile_of(stack.words)
