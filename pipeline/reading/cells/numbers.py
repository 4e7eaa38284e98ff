"""Numbers in cells, and what exports write for nothing."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from unicodedata import normalize

from pipeline.files.faults import shown
from pipeline.reading.words import spellings

_NULLS = spellings("blank")
_WHOLE = re.compile(r"'?\+?0*(\d{1,30}?)(?:[.,]0*)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d{1,20})?[Ee]\+\d\d?")
_FAILED = re.compile(r"#[¡¿]?[^\W\d_a-z][^\s\da-z]{1,12}(?:0!)?|Err:\d+|=formula|(?i:#n/a)")

_NUMBER = re.compile(r"[+-]?\d{1,40}(\.\d{0,40})?(e[+-]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(
    r"[1-9]\d{0,2}([., '\u2019\xa0\u202f])\d{3}(\1\d{3})*(?!\1)(?P<rest>[.,]\d+)?"
)

Number = int | Decimal


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds what databases and spreadsheets write for nothing."""
    return not text or text.casefold() in _NULLS


def has_failed(text: str) -> bool:
    """Whether a cell shows a spreadsheet's error, in any language: `#N/A`, `#REF!`, `#NV`."""
    return bool(_FAILED.fullmatch(text))


def whole_number(text: str) -> int | None:
    """12 for `12`, `012`, `12.0` and `1.2E+01`. None for anything that is not a whole number."""
    if found := _WHOLE.fullmatch(text):
        return int(found[1])
    if _SCIENTIFIC.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return int(number)
    return None


def word_of(text: str) -> str:
    number = whole_number(text)
    return normalize("NFKC", text).casefold() if number is None else str(number)


def read_numbers(written: Collection[str], warn: Callable[[str], None]) -> dict[str, Number]:
    """Those of a column's texts that are numbers."""
    if all(map(str.isdecimal, written)) and max(map(len, written), default=0) < 40:
        return dict(zip(written, map(int, written), strict=True))
    numbers: dict[str, Number] = {}
    grouped = {}
    for text in [text for text in written if ":" not in text]:
        if text.isdecimal() and len(text) < 40:
            numbers[text] = int(text)
            continue
        if _NUMBER.fullmatch(plain := text.lstrip("'").replace(",", ".")):
            numbers[text] = Decimal(plain)
        if found := _GROUPED.fullmatch(text):
            rest = found["rest"] or ""
            digits = re.sub(r"\D", "", text.removesuffix(rest))
            grouped[text] = Decimal(digits + rest.replace(",", "."))
    # 1,250 is a thousand and more unless the column also has the likes of 1,25 or 1250.
    others = {text: number for text, number in numbers.items() if text not in grouped}
    doubtful = [text for text in grouped if text in numbers]
    if doubtful and any(n >= 1000 or doubtful[0][-4] in text for text, n in others.items()):
        return grouped | numbers
    if doubtful and others:
        warn(f"the order {shown(doubtful[0])} is read as {grouped[doubtful[0]]}")
    return numbers | grouped
