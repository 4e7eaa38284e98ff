"""Lengths of containers, as terminals write them."""

import re
from collections.abc import Collection
from unicodedata import normalize

from pipeline.files.faults import BadValue, shown
from pipeline.reading.units.numbers import is_blank, whole_number

LENGTHS = (10, 20, 30, 40, 45, 48, 53)
_ISO_FEET = {"1": 10, "2": 20, "3": 30, "4": 40, "9": 45, "L": 45, "M": 48, "P": 53}
_ISO_CODE = re.compile(r"[1-49LMP][0-9A-Z][A-Z]\d|[1-49]\d{3}")
_ISO_GROUP = re.compile(r"[1-4LMP][0-9C-F](GP|VH|BU|BK|SN|R[ETS]|H[RI]|UT|P[LFCS]|T[NDG])")
_HOUSE_CODE = re.compile(r"(?:[A-Z]{1,5}[ -]?)?0?(10|20|30|4[058]|53)(?:[.,]0+|[^\d.,].*)?")


def length_feet(text: str, iso_groups: bool = False) -> int | None:
    """A length, a house code or an ISO 6346 code. `iso_groups` makes `45GP` a 40 ft unit."""
    code = str(whole_number(text) or normalize("NFKC", text).upper().lstrip("'"))
    if is_blank(text):
        return None
    if _ISO_CODE.fullmatch(code) or (iso_groups and _ISO_GROUP.fullmatch(code)):
        return _ISO_FEET[code[0]]
    if house := _HOUSE_CODE.fullmatch(code):
        return int(house[1])
    if _ISO_GROUP.fullmatch(code):
        return _ISO_FEET[code[0]]
    raise BadValue(f"the length {shown(text)} is none of 40, 40', 40HC or an ISO code like 45G1")


def uses_iso_groups(column: Collection[str]) -> bool:
    """Whether `45GP` stands among codes like `22GP`, and not among codes like `40GP`."""
    codes = {text.upper() for text in column if not text.startswith("45")}
    iso = {code for code in codes if _ISO_CODE.fullmatch(code)}
    house = {code for code in codes - iso if _HOUSE_CODE.fullmatch(code)}
    return not house and bool(iso or any(map(_ISO_GROUP.fullmatch, codes)))
