"""Whole numbers in cells, and what exports write for nothing."""

import re
from decimal import Decimal
from unicodedata import normalize

from pipeline.reading.words import spellings

_NULLS = spellings("blank")
_WHOLE = re.compile(r"'?\+?0*(\d{1,30}?)(?:[.,]0*)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d{1,20})?[Ee]\+\d\d?")
_FAILED = re.compile(r"#[¡¿]?[^\W\d_a-z][^\s\da-z]{1,12}(?:0!)?|Err:\d+|=formula|(?i:#n/a)")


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
