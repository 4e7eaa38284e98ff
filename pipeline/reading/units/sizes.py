"""Lengths and types of containers, as terminals write them."""

import re
from collections.abc import Collection
from unicodedata import normalize

from pipeline.files.faults import BadValue, shown
from pipeline.reading.units.numbers import is_blank, whole_number, word_of
from pipeline.reading.units.word_matching import has_word, is_word

LENGTHS = (10, 20, 30, 40, 45, 48, 53)
_ISO_FEET = {"1": 10, "2": 20, "3": 30, "4": 40, "9": 45, "L": 45, "M": 48, "P": 53}
_ISO_CODE = re.compile(r"[1-49LMP][0-9A-Z][A-Z]\d|[1-49]\d{3}")
_ISO_GROUP = re.compile(r"[1-4LMP][0-9C-F](GP|VH|BU|BK|SN|R[ETS]|H[RI]|UT|P[LFCS]|T[NDG])")
_HOUSE_CODE = re.compile(r"(?:[A-Z]{1,5}[ -]?)?0?(10|20|30|4[058]|53)(?:[.,]0+|[^\d.,].*)?")
# The lines' short codes, in which 5 is a 40 ft high cube: D2, R4, D5.
_LETTER_AND_SIZE = re.compile(r"[DROFT]([2457])")
_LETTERED_FEET = {"2": 20, "4": 40, "5": 40, "7": 45}
_TEU_FEET: dict[float | None, int] = {0.5: 10, 1: 20, 1.5: 30, 2: 40, 2.25: 45}
_METRES = {20: (6, 6.1), 40: (12, 12.2), 45: (13.7, 13.72)}
_DRY_TYPES = (
    "gp|dv|dc|hc|hq|st|sd|std|ot|oh|ut|fr|fl|pf|pl|pc|tk|tn|bu|bk|vh|pw|nor|dry(van)?|standard"
    "|highcube|opentop|flat(rack)?|tank|general(purpose)?"
)
_PLAIN_SIZE = re.compile(
    rf"(20|4[05])(['\u2019\u2032]| ?(FT|FEET|FUSS|VOET|PIEDS|PIES|PÉS|PIEDI|英?尺))?"
    rf"[ /-]?({_DRY_TYPES.upper()}|R[FHEQ]|HR|REEFER)?|([DGHRO][A-Z])[ -]?(20|4[05])"
    r"|[24L][025E][GVBRHUPT][0-9A-Z]|(22|4[25])[13][0-2]"
)
_REEFER_CODE = re.compile("R|R[FHEQTS]|HR|RFR|REF|RF?HC|RFH|HC?RF|REEF")
_REEFER_WORDS = (
    "reefer|frozen|chilled|refrig|kühl|kuehl|koel|frigo|冷[藏冻凍]|リーファー|냉동|реф|lạnh"
    "|soğut|냉장"
)
_UNKNOWN = re.compile(r"0+|\?+|unk(n|nown)?|tb[ac]", re.IGNORECASE)
_DRY_RUNNING = re.compile(r"(?<![A-Z])NOR\b|NON[ -]?(OP|REEFER)")


def length_feet(text: str, iso_groups: bool = False) -> int | None:
    """A length, a house code or an ISO 6346 code. `iso_groups` makes `45GP` a 40 ft unit."""
    code = str(whole_number(text) or normalize("NFKC", text).upper().lstrip("'"))
    if is_unknown(text):
        return None
    if _ISO_CODE.fullmatch(code) or (iso_groups and _ISO_GROUP.fullmatch(code)):
        return _ISO_FEET[code[0]]
    if house := _HOUSE_CODE.fullmatch(code):
        return int(house[1])
    if _ISO_GROUP.fullmatch(code):
        return _ISO_FEET[code[0]]
    if found := _LETTER_AND_SIZE.fullmatch(code):
        return _LETTERED_FEET[found[1]]
    if feet := _metric_feet(text) or ("TEU" in code and teu_feet(text)):
        return feet
    raise BadValue(f"the length {shown(text)} is none of 40, 40', 40HC or an ISO code like 45G1")


def is_unknown(text: str) -> bool:
    return is_blank(text) or bool(_UNKNOWN.fullmatch(text))


def uses_iso_groups(column: Collection[str]) -> bool:
    """Whether `45GP` stands among codes like `22GP`, and not among codes like `40GP`."""
    codes = {text.upper() for text in column if not text.startswith("45")}
    iso = {code for code in codes if _ISO_CODE.fullmatch(code)}
    house = {code for code in codes - iso if _HOUSE_CODE.fullmatch(code)}
    return not house and bool(iso or any(map(_ISO_GROUP.fullmatch, codes)))


def teu_feet(text: str) -> int | None:
    if is_blank(text) or (teu := _decimal(text)) == 0:
        return None
    if teu not in _TEU_FEET:
        raise BadValue(f"the size {shown(text)} is not 1, 2 or 2.25 TEU")
    return _TEU_FEET[teu]


def is_plainly_a_size(text: str) -> bool:
    """Stricter than `length_feet`, for a column whose heading says nothing."""
    return bool(_PLAIN_SIZE.fullmatch(word_of(text).upper()))


def is_reefer_type(text: str) -> bool:
    """By an ISO code (45R1, 22RT, 4532), a house code (40RH, RF) or a word."""
    code = word_of(text).upper()
    if _ISO_CODE.fullmatch(code) or _ISO_GROUP.fullmatch(code):
        return code[2] in "R3" or code[2:] in ("HR", "H0", "H1", "H2")
    if _DRY_RUNNING.search(code):
        return False
    words = re.findall(r"[^\W\d_]+", code)
    return any(map(_REEFER_CODE.fullmatch, words)) or has_word(_REEFER_WORDS, text)


def is_a_type(text: str) -> bool:
    return is_plainly_a_size(text) or is_word(_DRY_TYPES, text) or is_reefer_type(text)


def _decimal(text: str) -> float | None:
    found = re.fullmatch(r"(\d{1,5}(?:[.,]\d{1,6})?) ?(?:teus?|m|mm)?", word_of(text))
    return float(found[1].replace(",", ".")) if found else None


def _metric_feet(text: str) -> int | None:
    metres = _decimal(text) or 0
    metres /= 1000 if metres > 1000 else 1
    return next((feet for feet, (low, high) in _METRES.items() if low <= metres <= high), None)
