"""Cells that mark a unit as a reefer, hazardous, out of gauge or empty."""

import re
from collections.abc import Collection

from pipeline.files.faults import BadValue, shown
from pipeline.reading.units.numbers import is_blank, word_of
from pipeline.reading.units.word_matching import DOTLESS_I, compiled, has_word, is_word, plain

_YES = frozenset({"y", "yes", "true", "t", "1", "-1", "x", "*", "on", "✓", "✔", "√"}).union(
    ("是", "有", "j", "ja", "wahr", "waar", "o", "oui", "vrai", "s", "si", "sí", "sì", "sim"),
    ("verdadero", "verdadeiro", "vero", "да", "tak", "evet", "có", "var", "예", "유"),
)
_NO = frozenset({"n", "no", "false", "f", "0", "off", "nil", "否", "无", "無"}).union(
    ("nein", "falsch", "kein", "keine", "nee", "geen", "onwaar", "non", "faux", "não", "nao"),
    ("falso", "нет", "nie", "không", "yok", "hayir", f"hay{DOTLESS_I}r", "아니오", "아니요", "무"),
)
_EMPTY = (
    "e|mt|mty|emp|empty|leer|vide|leeg|vací[ao]|vazi[ao]|vuot[ao]|空|空箱|吉|порожний|rỗng"
    "|boş|공(컨)?"
)
_LADEN = (
    "f|l|ld|fl|fcl|lcl|bbk|full|laden|ldn|load|loaded|voll|vol|[bg]eladen|plein|chargé|llen[ao]"
    "|cargad[ao]|chei[ao]|carregad[ao]|pien[ao]|carico|重|重箱|実入り?|груженый|dolu|적(컨)?"
)
FREIGHT = f"{_EMPTY}|{_LADEN}"
_NOT = "(no|non|not|kein|geen|sin|sem|não|非)"
_CLASS = r"(?:class[ei]?|clase|klasse|cl\.?|kl\.?|imdg|imo|dg|adr)[ :-]*"
_UN_NUMBER = r"(?:un|onu)[ -]?\d{4}"
_IMDG_CLASS = rf"(?:{_CLASS})?0?[1-9](?:[.,][0-6][a-s]?)?类?|{_UN_NUMBER}|\d{{4}}"
_MORE = r"(?:[ ,;/+(|-]+(?:{})\)?){{0,9}}"
_IMDG_CLASSES = re.compile(
    rf"(?:{_IMDG_CLASS}){_MORE.format(_IMDG_CLASS + '|(?:pg ?)?i{1,3}|mp|lq')}"
)
_REAL_CLASS = rf"(?:{_CLASS})?(?:1[.,][1-6][a-s]?|[24][.,][1-3]|[56][.,][12]|[1-9])|{_UN_NUMBER}"
_REAL_CLASSES = re.compile(rf"(?:{_REAL_CLASS}){_MORE.format(_REAL_CLASS)}")
_TEMPERATURE = re.compile(
    r"'?(?P<sign>[-+\u2212\u2013]|minus|m)? ?(?P<degrees>\d{1,4}(?:[.,]\d{1,6})?)"
    r"(?P<unit> ?(?:°|o(?=[cf])|deg\.?|度)? ?(?:c|f|cel|celsius)?)"
)
_LEDGER_NEGATIVE = re.compile(r"\((\d[\d.,]{0,9})\)|(\d[\d.,]{0,9})-")
_EXPONENT = re.compile(r"[-+]?\d(?:[.,]\d{1,20})?[Ee][-+]?0?\d")
_SHIP = re.compile(r"imo\W*(?:no\W*)?\d{7}", re.IGNORECASE)
_MEASURE = re.compile(r"\d+(?:[.,]\d+)?")
_MEASURES = re.compile(
    r"(?:(?:o/?[hwlfbr]|top|left|right|[hwlfbrt]|cm|m|in)|[\d\s.,:;/+=x-]){1,60}"
)

REEFER = (
    "(live|active)?reefer|rf|refrigerated|frozen|chilled|kühl(container|ung)?|koel(container)?|frigo"
    "|réfrigéré|refrigerad[ao]|refrigerato|冷[藏冻凍][箱柜]?"
    "|soğutmali|냉동|냉장"
)
HAZARDOUS = (
    "hazardous|haz|hazard|hazmat|dg|dgr|imdg|imo|dangerous(goods)?|gefahrgut|gevaarlijk|dangereux"
    "|peligros[ao]|perigos[ao]|pericolos[ao]|危险品?|危品|hz|imco|tehlikeli|위험물"
)
OUT_OF_GAUGE = (
    "oog|og|(oh|ow[lr]?|ol[fb]?){1,4}|outofgauge|over(height|high|width|wide|length|size|sized"
    "|gauge|dimension(al)?)|über(mass|höhe|breite|länge)|horsgabarit|sobredimensionad[ao]"
    "|fuorisagoma|超[限高宽长]箱?|awkward|taşmali|gabaridişi"
)
_NATURE_OF_A_HAZARD = (
    "lq|limitedquantity|marinepollutant|(non)?(flammable|explosive|corrosive|toxic|oxidi[sz]"
    "|radioactive|poison)[a-z]*"
)


def reefer(text: str) -> bool:
    if (found := _TEMPERATURE.fullmatch(word_of(text))) and (found["sign"] or found["unit"]):
        return True
    yes = f"{REEFER}|r|live|active|powered|plugged(in)?|connected|running|operating"
    yes += "|plugin|angeschlossen|aangesloten|branchée?|conectad[ao]|已?插电"
    no = f"nor|dry|gp|dv|dc|unplugged|inactive|{_NOT}(reefer|operating(reefer)?|power(ed)?)"
    no += "|disconnected|plug(ged)?out|débranchée?|desconectad[ao]|未插电"
    return _flag(text, "reefer", yes, no)


def hazardous(text: str) -> bool:
    if _IMDG_CLASSES.fullmatch(word_of(text)):
        return True
    yes, no = f"{HAZARDOUS}|{_NATURE_OF_A_HAZARD}|h", f"{_NOT}({HAZARDOUS})|nh|gp|general|普通|普货"
    return _flag(text, "hazardous", yes, no)


def oog(text: str) -> bool:
    """A yes, a word for it, or how far the load stands out."""
    word = word_of(text)
    if _MEASURES.fullmatch(word) and (measures := _MEASURE.findall(word)):
        return any(float(measure.replace(",", ".")) for measure in measures)
    no = f"ingauge|ig|in|standard|normal|{_NOT}({OUT_OF_GAUGE})"
    return _flag(text, "out-of-gauge", f"{OUT_OF_GAUGE}|out|height|width|length", no)


def empty(text: str) -> bool:
    return _flag(text, "empty", _EMPTY, _LADEN)


def not_laden(text: str) -> bool:
    return not is_blank(text) and not _flag(text, "laden", _LADEN, _EMPTY)


def empty_freight_kind(text: str) -> bool:
    """As `empty`, under a heading such as F/E, where a yes would not say which is meant."""
    if is_blank(text) or is_word(FREIGHT, text):
        return is_word(_EMPTY, text)
    raise BadValue(
        f"the freight kind {shown(text)} is neither full (F, FCL) nor empty (E, MTY): "
        "list it under `laden` or `empty` in the config's [values]"
    )


def freight_letters(heading: str, cells: Collection[str]) -> dict[str, bool]:
    """Whether each initial means empty. V is voll or vacío, so the heading or its partner tells."""
    letters = {cell.casefold() for cell in cells}
    if has_word("dolu|boş|^db$", heading):
        return {"b": True, "d": False}
    if has_word("leer|leeg|zustand", heading):
        return {"l": True, "v": False, "b": False}
    if has_word("vide|vacío|vazio|vuoto", heading) or (
        "v" in letters and letters & {"p", "c", "ll"}
    ):
        return {"v": True, "p": False, "c": False, "ll": False}
    return {"m": True} if letters <= {"m", "f", "l", ""} else {}


def mentions(words: str, text: str) -> bool:
    """Whether free text, such as `40FR OOG` or `DG class 3`, has one of the words, undenied."""
    # A ship has an IMO number too.
    written = re.findall(r"[^\W_]+", _SHIP.sub("", text))[:40]
    parts = list(map(plain, written))
    return any(
        compiled(words).fullmatch("".join(parts[start:end]))
        for start in range(len(parts))
        if not (start and compiled(_NOT).fullmatch(parts[start - 1]))
        for end in range(start + 1, min(start + 3, len(parts)) + 1)
        # In a sentence, only capitals make a code of two letters.
        if len(written) == 1 or not re.fullmatch("[A-Za-z][a-z]", "".join(written[start:end]))
        if parts[end:] not in (["n"], ["no"], ["none"], ["free"])
    )


def yes_or_no(text: str) -> bool | None:
    word = word_of(text)
    return True if word in _YES else False if word in _NO else None


def is_real_imdg_class(text: str) -> bool:
    """Stricter than `hazardous`, for a column whose heading says nothing."""
    return bool(_REAL_CLASSES.fullmatch(word_of(text))) and not text.startswith("+")


def set_point(text: str) -> float | None:
    """Degrees, or None for a blank, for a word such as "ambient" and for a stand-in such as 999."""
    if below_zero := _LEDGER_NEGATIVE.fullmatch(text):
        return set_point(f"-{below_zero[1] or below_zero[2]}")
    if _EXPONENT.fullmatch(text):
        return set_point(f"{float(text.replace(',', '.')):f}"[:20])
    if found := _TEMPERATURE.fullmatch(word_of(text)):
        degrees = float(found["degrees"].replace(",", "."))
        sign = -1 if found["sign"] not in (None, "+") else 1
        return sign * degrees if degrees < 99 else None
    if is_blank(text) or yes_or_no(text) is False or is_word("amb(ient)?|dry|nor|notset", text):
        return None
    # A range, such as +2/+8.
    first = _TEMPERATURE.match(word_of(text))
    if first and _TEMPERATURE.fullmatch(word_of(text)[first.end() :].lstrip("/~.to ")):
        return set_point(first[0].strip())
    raise BadValue(f"the set point {shown(text)} is not a temperature such as -18.0")


def _flag(text: str, name: str, yes: str, no: str) -> bool:
    if is_word(yes, text):
        return True
    if is_blank(text) or is_word(no, text):
        return False
    if (said := yes_or_no(text)) is None:
        raise BadValue(f"the {name} flag {shown(text)} is neither a yes (Y, true, 1) nor a no")
    return said
