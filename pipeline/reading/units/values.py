"""Reads single cells: whole numbers, lengths, flags and kinds of move."""

import re
from collections.abc import Collection
from decimal import Decimal
from unicodedata import normalize

from pipeline.files.faults import BadValue, shown

_NULLS = frozenset({"-", "--", "\N{EN DASH}", "\N{EM DASH}", "\\n"}).union(
    ("null", "(null)", "<null>", "none", "n/a", "#n/a", "na", "<na>", "nat", "(blank)")
)
_WHOLE = re.compile(r"'?\+?0*(\d{1,30}?)(?:[.,]0*)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d{1,20})?[Ee]\+\d\d?")

LENGTHS = (10, 20, 30, 40, 45, 48, 53)
_ISO_FEET = {"1": 10, "2": 20, "3": 30, "4": 40, "9": 45, "L": 45, "M": 48, "P": 53}
_ISO_CODE = re.compile(r"[1-49LMP][0-9A-Z][A-Z]\d|[1-49]\d{3}")
_ISO_GROUP = re.compile(r"[1-4LMP][0-9C-F](GP|VH|BU|BK|SN|R[ETS]|H[RI]|UT|P[LFCS]|T[NDG])")
_HOUSE_CODE = re.compile(r"(?:[A-Z]{1,5}[ -]?)?0?(10|20|30|4[058]|53)(?:[.,]0+|[^\d.,].*)?")

_YES = frozenset({"y", "yes", "true", "t", "1", "x", "on", "\N{CHECK MARK}", "是"}).union(
    ("j", "ja", "wahr", "oui", "vrai", "si", "sí", "sim", "waar", "verdadero")
)
_NO = frozenset({"n", "no", "false", "f", "0", "off", "否"}).union(
    ("nein", "falsch", "non", "faux", "nee", "não", "onwaar", "falso")
)
_EMPTY = frozenset({"e", "mt", "mty", "emp", "empty", "leer", "vide", "leeg", "空", "空箱"})
_LADEN = frozenset({"f", "l", "fcl", "lcl", "bbk", "full", "laden", "ldn", "load", "loaded"}).union(
    ("voll", "plein", "vol", "重", "重箱")
)
_IMDG_CLASS = r"(?:(?:class|cl\.?|imdg|imo) ?)?0?[1-9](?:[.,][0-6][a-s]?)?|(?:un ?)?\d{4}"
_IMDG_CLASSES = re.compile(rf"(?:{_IMDG_CLASS})(?:[ ,;/+(]+(?:{_IMDG_CLASS})\)?){{0,9}}")

_RETRIEVAL = re.compile(
    r"(vessel|rail|truck|barge)?(load(ing)?|deliver[y]?)|l|ld|lod|dlvr|dlv|rlod|(gate)?out(bound)?"
    r"|pickup|retriev(e|al)|exp(ort)?|装船|提箱"
)
_OTHER_MOVE = re.compile(
    r"(vessel|rail|truck|barge)?(disch(arge|arging)?|unload(ing)?|receiv(e|al)|receipt)|d|dis|disc"
    r"|dsch|dsc|rdsc|recv|rcv|(gate)?in(bound)?|dropoff|yard(move|shift)?|shft|shift|shob|restow"
    r"|rehandle|relocate|housekeeping|卸船|进箱"
)


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds what databases and spreadsheets write for nothing."""
    return not text or text.casefold() in _NULLS


def whole_number(text: str) -> int | None:
    """12 for `12`, `012`, `12.0` and `1.2E+01`. None for anything that is not a whole number."""
    if found := _WHOLE.fullmatch(text):
        return int(found[1])
    if _SCIENTIFIC.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return int(number)
    return None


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


def reefer(text: str) -> bool:
    yes = ("reefer", "rf", "r", "live", "active", "powered")
    return _flag(text, "reefer", yes, ("nor", "dry"))


def hazardous(text: str) -> bool:
    if _IMDG_CLASSES.fullmatch(_word(text)):
        return True
    return _flag(text, "hazardous", ("hazardous", "haz", "dg", "imdg", "imo"), ())


def oog(text: str) -> bool:
    return _flag(text, "out-of-gauge", ("oog", "oh", "ow", "ol", "out of gauge"), ("in gauge",))


def empty(text: str) -> bool:
    return _flag(text, "empty", _EMPTY, _LADEN)


def not_laden(text: str) -> bool:
    return not is_blank(text) and not _flag(text, "laden", _LADEN, _EMPTY)


def empty_freight_kind(text: str) -> bool:
    """As `empty`, under a heading such as F/E, where a yes would not say which is meant."""
    if is_blank(text) or _word(text) in _EMPTY | _LADEN:
        return _word(text) in _EMPTY
    raise BadValue(f"the freight kind {shown(text)} is neither full (F, FCL) nor empty (E, MTY)")


def is_retrieval(text: str) -> bool:
    """Whether a work list's kind of move takes a container out of the yard."""
    word = re.sub(r"[\W_]", "", _word(text))
    if not text or _RETRIEVAL.fullmatch(word):
        return True
    if _OTHER_MOVE.fullmatch(word):
        return False
    raise BadValue(
        f"the kind of move {shown(text)} is not known: "
        "list it under `retrieve` or `ignore` in the config's [worklist]"
    )


def _word(text: str) -> str:
    number = whole_number(text)
    return normalize("NFKC", text).casefold() if number is None else str(number)


def _flag(text: str, name: str, yes: Collection[str], no: Collection[str]) -> bool:
    word = _word(text)
    if word in yes:
        return True
    if word in no or word in _NO or is_blank(text):
        return False
    if word in _YES:
        return True
    raise BadValue(f"the {name} flag {shown(text)} is neither a yes (Y, true, 1) nor a no")
