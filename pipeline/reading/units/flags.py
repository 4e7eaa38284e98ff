"""Cells that mark a unit as a reefer, hazardous, out of gauge or empty."""

import re
from collections.abc import Collection

from pipeline.files.faults import BadValue, shown
from pipeline.reading.units.numbers import is_blank, word_of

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


def reefer(text: str) -> bool:
    yes = ("reefer", "rf", "r", "live", "active", "powered")
    return _flag(text, "reefer", yes, ("nor", "dry"))


def hazardous(text: str) -> bool:
    if _IMDG_CLASSES.fullmatch(word_of(text)):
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
    if is_blank(text) or word_of(text) in _EMPTY | _LADEN:
        return word_of(text) in _EMPTY
    raise BadValue(f"the freight kind {shown(text)} is neither full (F, FCL) nor empty (E, MTY)")


def _flag(text: str, name: str, yes: Collection[str], no: Collection[str]) -> bool:
    word = word_of(text)
    if word in yes:
        return True
    if word in no or word in _NO or is_blank(text):
        return False
    if word in _YES:
        return True
    raise BadValue(f"the {name} flag {shown(text)} is neither a yes (Y, true, 1) nor a no")
