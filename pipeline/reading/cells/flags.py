"""Cells that mark a unit as a reefer, hazardous, out of gauge or empty."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pipeline.files.faults import BadValue, shown
from pipeline.reading.cells.marks import Mark
from pipeline.reading.cells.numbers import has_failed, is_blank, word_of
from pipeline.reading.words import either, hints, lists_of, means, says, spellings
from pipeline.yard.imdg import is_class

_CLASS = rf"(?:(?:{either('class_prefix')})[ :-]*)?"
_UN_NUMBER = rf"(?:{either('un_prefix')})[ -]?\d{{4}}"
_IMDG_CLASS = (
    rf"{_CLASS}0?[1-9](?:[.,][0-6][a-s]?)?(?:{either('class_suffix')})?|{_UN_NUMBER}|\d{{4}}"
)
_MORE = r"(?:[ ,;/+(|-]+(?:{})\)?){{0,9}}"
_IMDG_CLASSES = re.compile(
    rf"(?:{_IMDG_CLASS}){_MORE.format(_IMDG_CLASS + '|(?:pg ?)?i{1,3}|mp|lq')}"
)
_REAL_CLASS = rf"{_CLASS}(?:1[.,][1-6][a-s]?|[24][.,][1-3]|[56][.,][12]|[1-9])|{_UN_NUMBER}"
_REAL_CLASSES = re.compile(rf"(?:{_REAL_CLASS}){_MORE.format(_REAL_CLASS)}")
_ONE_CLASS = re.compile(
    r"(?<!\d)(?<!\d\.)0?(1[.,][1-6][a-s]?|[2-4][.,][1-3]|[56][.,][12]|[1-9])(?!\.?\d)"
)
# Among words: "class 3", "IMO 5.1 (8)" and "3 - flammable", but not "DG 2 pallets".
_NAMED_CLASSES = re.compile(
    rf"(?:\b(?:{either('class')}|cl\.)[ :-]*"
    rf"|(?:\b(?:{either('class_prefix')})[ :-]*|^)"
    rf"(?!\d+ ?(?!un|pg|{either('hazard_kind_stem')})[a-z]))"
    r"(\d[\d.,]*[a-s]?\b(?: ?[/+(,&] ?\d[\d.,]*)*)"
)
# In a declaration, as in "UN 1203, gasoline, 3, II", but not in "UN 1203, 2 drums".
_LONE_FIGURE = re.compile(r"(?<![\w.])\d(?:\.\d[a-s]?)?(?= ?(?:[,;/()]|$)| (?:pg ?)?i{1,3}\b)")
_CLASS_NAMES = {name: number for number, *names in lists_of("class_names") for name in names}
_PACKING_GROUP = re.compile(r",? ?\bpg ?[1-3]\b")
_TEMPERATURE = re.compile(
    r"'?(?P<sign>[-+\u2212\u2013]|minus|m)? ?(?P<degrees>\d{1,4}(?:[.,]\d{1,6})?)"
    rf"(?P<unit> ?(?:°|o(?=[cf])|{either('degree')})? ?(?:c|f|cel|celsius)?)"
)
_LEDGER_NEGATIVE = re.compile(r"\((\d[\d.,]{0,9})\)|(\d[\d.,]{0,9})-")
_EXPONENT = re.compile(r"[-+]?\d(?:[.,]\d{1,20})?[Ee][-+]?0?\d")
_MEASURE = re.compile(r"\d+(?:[.,]\d+)?")
_MEASURES = re.compile(
    r"(?:(?:o/?[hwlfbr]|top|left|right|[hwlfbrt]|cm|m|in)|[\d\s.,:;/+=x-]){1,60}"
)


def reefer(text: str) -> bool:
    found = _TEMPERATURE.fullmatch(word_of(text))
    is_cooled = bool(found and (found["sign"] or found["unit"]))
    return is_cooled or _flag(text, "reefer", "POWERED", "unpowered|dry reefer?")


def hazardous(text: str) -> bool:
    # The UN numbers of explosives begin with a zero.
    is_coded = _IMDG_CLASSES.fullmatch(word_of(text)) or re.fullmatch(r"0(?!000)\d{3}", text)
    # A gas that is "non-flammable" is a hazard all the same.
    if is_coded or hints(text, "hazard_kind_stem") is not None:
        return True
    words = "HAZARDOUS, hazard_code"
    return bool(imdg_classes(text)) or _flag(text, "hazardous", words, "harmless")


def oog(text: str) -> bool:
    """A yes, a word for it, or how far the load stands out."""
    word = word_of(text)
    if _MEASURES.fullmatch(word) and (measures := _MEASURE.findall(word)):
        return any(float(measure.replace(",", ".")) for measure in measures)
    return _flag(text, "out-of-gauge", "OUT_OF_GAUGE, stands_out", "in_gauge")


def empty(text: str) -> bool:
    return _flag(text, "empty", "EMPTY", "LADEN")


def not_laden(text: str) -> bool:
    return not _flag(text, "laden", "LADEN", "EMPTY") and not is_blank(text)


def empty_freight_kind(text: str) -> bool:
    """As `empty`, under a heading such as F/E, where a yes would not say which is meant."""
    said = _said(text, "EMPTY", "LADEN")
    if said is None and not (len(text) <= 4 and hints(text, "empty_code_stem")):
        raise BadValue(
            f"the freight kind {shown(text)} is neither full (F, FCL) nor empty (E, MTY): "
            "list it under `laden` or `empty` in the config's [values]"
        )
    return said is not False


def _unless(read: Callable[[str], bool], text: str) -> bool:
    """Under a heading that means "not", a yes is a no. A word, such as NOR, means what it says."""
    answer = yes_or_no(text)
    return read(text) if answer is None else not answer


class Reader(NamedTuple):
    """How a field's cells are read, and the marks that each answer gives."""

    read: Callable[[str], bool]
    yes: Mark
    no: Mark = Mark.NONE


READERS = {
    "reefer": Reader(reefer, Mark.POWERED, Mark.UNPOWERED),
    "not_reefer": Reader(partial(_unless, reefer), Mark.REEFER, Mark.UNPOWERED),
    "hazardous": Reader(hazardous, Mark.HAZARDOUS),
    "imdg_class": Reader(hazardous, Mark.HAZARDOUS),
    "not_hazardous": Reader(partial(_unless, hazardous), Mark.HAZARDOUS),
    "oog": Reader(oog, Mark.OOG),
    "overhang": Reader(oog, Mark.OOG),
    "not_oog": Reader(partial(_unless, oog), Mark.OOG),
    "empty": Reader(empty, Mark.EMPTY, Mark.LADEN),
    "laden": Reader(not_laden, Mark.EMPTY, Mark.LADEN),
    "freight_kind": Reader(empty_freight_kind, Mark.EMPTY, Mark.LADEN),
}


def yes_or_no(text: str) -> bool | None:
    word = word_of(text)
    return True if word in spellings("yes") else False if word in spellings("no") else None


def is_yes_or_no(text: str) -> bool:
    return yes_or_no(text) is not None


def imdg_classes(text: str) -> tuple[str, ...]:
    """The classes in a cell of hazards, as in `3 (6.1)`. Among words, one must say "class"."""
    word = _PACKING_GROUP.sub("", word_of(text))
    word = _CLASS_NAMES.get(word, word)
    if not _IMDG_CLASSES.fullmatch(word):
        listed = _LONE_FIGURE.findall(word) if re.search(_UN_NUMBER, word) else []
        word = " ".join(_NAMED_CLASSES.findall(word) + listed)
    # Older systems still give class 3 its former divisions.
    found = (
        "3" if own[0] == "3" else own.replace(",", ".").upper() for own in _ONE_CLASS.findall(word)
    )
    return tuple(dict.fromkeys(filter(is_class, found)))


def sounds_hazardous(remark: str) -> bool:
    """A class, a UN number or a word such as "toxic", where none plainly says "dangerous"."""
    is_whole, has_words = is_real_imdg_class(remark), not remark[:1].isdigit()
    has_a_division = any("." in name for name in imdg_classes(remark))
    # A bare figure may count anything.
    has_a_class = (is_whole and has_words) or (has_a_division and (is_whole or has_words))
    has_a_code = re.search(rf"\b(?:{_UN_NUMBER}|1\.[1-6][a-hjkns])\b", remark.casefold())
    return bool(has_a_class or has_a_code or hints(remark, "hazard_kind_stem|hazard_stem"))


def is_real_imdg_class(text: str) -> bool:
    """Stricter than `hazardous`, for a column whose heading says nothing."""
    word = word_of(text)
    return bool(_REAL_CLASSES.fullmatch(_CLASS_NAMES.get(word, word))) and not text.startswith("+")


def set_point(text: str) -> float | None:
    """Degrees, or None for a blank, for a word such as "ambient" and for a stand-in such as 999."""
    require_value(text)
    if below_zero := _LEDGER_NEGATIVE.fullmatch(text):
        return set_point(f"-{below_zero[1] or below_zero[2]}")
    if _EXPONENT.fullmatch(text):
        return set_point(f"{float(text.replace(',', '.')):f}"[:20])
    if found := _TEMPERATURE.fullmatch(word_of(text)):
        degrees = float(found["degrees"].replace(",", "."))
        sign = -1 if found["sign"] not in (None, "+") else 1
        return sign * degrees if degrees < 99 else None
    if is_blank(text) or yes_or_no(text) is False or means(text, "no_set_point"):
        return None
    # A range, such as +2/+8.
    first = _TEMPERATURE.match(word_of(text))
    if first and _TEMPERATURE.fullmatch(word_of(text)[first.end() :].lstrip("/~.to ")):
        return set_point(first[0].strip())
    raise BadValue(f"the set point {shown(text)} is not a temperature such as -18.0")


def require_value(text: str) -> None:
    if has_failed(text):
        raise BadValue(f"the cell shows {shown(text)}: a formula failed there, which is not a no")


def _said(text: str, yes: str, no: str) -> bool | None:
    """What a cell says in words. A blank is a no."""
    require_value(text)
    if is_blank(text):
        return False
    said, opposite = says(text, yes), says(text, no)
    return said if opposite is None or said else not opposite


def _flag(text: str, name: str, yes: str, no: str) -> bool:
    said = _said(text, yes, no)
    if said is None and (said := yes_or_no(text)) is None:
        raise BadValue(f"the {name} flag {shown(text)} is neither a yes (Y, true, 1) nor a no")
    return said
