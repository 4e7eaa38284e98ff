"""Lengths and types of containers, as terminals write them."""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_
from pathlib import Path

from pipeline.files.faults import BadValue, shown
from pipeline.reading.cells.marks import Mark
from pipeline.reading.cells.numbers import is_blank, word_of
from pipeline.reading.words import either, has_part, hints, is_a_word, means, mentions

_ISO = tomllib.loads(Path(__file__).with_name("iso6346.toml").read_text("utf-8"))
LENGTHS = tuple(set(_ISO["feet"].values()))
_ISO_SIZE = f"[{''.join(_ISO['feet'])}][{_ISO['heights']}]"
# Some lines' own types look like a type with a letter for its detail: 45PW is pallet-wide.
_LETTERED_TYPE = rf"(?!{either('dry_type').upper()})[{_ISO['types']}][{_ISO['details']}]"
_ISO_CODE = re.compile(
    rf"(?:[1-59LMP][0-9A-Z]|{_ISO_SIZE})[A-Z]\d|[1-49]\d{{3}}|(?!.0){_ISO_SIZE}{_LETTERED_TYPE}"
)
_ISO_GROUP = re.compile(rf"{_ISO_SIZE}(?:{'|'.join(_ISO['groups'])})")
# A size that can only be ISO's, before a type of the site's own: 22DV, L5HC.
_ISO_SIZE_ALONE = re.compile(r"(?:[24][2-69CEF]|[5LM][025EF])[A-Z]{2}|2[25]|42|L[25]")
# 45HC is 45 ft in the trade's words, but 45 is ISO's size of a 40 ft high cube.
_FORTY_FIVE = re.compile(r"45(?!PW)(?:[A-Z]{2})?")
_ISO_AMONG_WORDS = re.compile(r"\b([24LM][0-9CEF]) ?([A-Z]) ?(\d)\b")
# The second half of a code, in a column of its own.
_ISO_TYPE_ALONE = re.compile(r"3[1-3]|60|P\d")
# 45/32 is the code 4532, but 40/96 is a length and a height.
_IN_TWO_HALVES = re.compile(r"^(\w\w) ?(?:[ /\\|_:\u2013-]|(?<=[24][25])\.) ?(?![89]6)(\w\w)$")
_HOUSE_CODE = re.compile(r"(?:[A-Z]{1,5}[ -]?)?0?(10|20|30|4[058]|53)(?:[.,]0+|[^\d.,].*)?")
# The lines' short codes, in which 5 is a 40 ft high cube: D2, R4, D5.
_LETTER_AND_SIZE = re.compile(r"[DROFT]([2457])")
_LETTERED_FEET = {"2": 20, "4": 40, "5": 40, "7": 45}
_TEU_FEET: dict[float | None, int] = {0.5: 10, 1: 20, 1.5: 30, 2: 40, 2.25: 45}
_METRES = {20: (6, 6.1), 40: (12, 12.2), 45: (13.7, 13.72)}
_PLAIN_SIZE = re.compile(
    rf"(20|4[05])(['\u2019\u2032]| ?({either('feet')}))?"
    rf"[ /-]?({either('dry_type')}|r[fheq]|hr|reefer)?|[dghro][a-z][ -]?(20|4[05])"
    r"|[245l][025e][gvbrhupt][0-9a-z]|(22|4[25])[13][0-2]"
)
_NO_LENGTH = re.compile(r"0+|\?+|-1(\.0*)?")
_DEGREES = re.compile(r"(?<!\w)[-+]\d\d?(?:[.,]\d)? ?°?[CF]\b|\d ?(?:°C|℃|deg)")
# A question, or a label with nothing after it.
_IS_OPEN = re.compile(r"\?|[:=][ -]*$")
# With no figure, these words may undo a mark: "un-reefer".
_WITH_A_FIGURE = re.compile(rf"(?i)\b(?:{either('un_prefix')})\W?\d|\d ?(?:{either('measure')})\b")
# A ship has an IMO number too.
_SHIP = re.compile(r"imo\W*(?:no\W*)?\d{7}", re.IGNORECASE)
_MARK_PHRASES = {Mark.HAZARDOUS: "HAZARDOUS", Mark.OOG: "OUT_OF_GAUGE", Mark.PLATFORM: "platform"}
_MARK_PARTS = {
    Mark.HAZARDOUS: "hazardous",
    Mark.OOG: "oog|overhang_code",
    Mark.REEFER: "reefer_type",
}


def length_feet(text: str) -> int | None:
    """A length, a house code or an ISO 6346 code."""
    if is_unknown(text):
        return None
    if _has_only_iso_size(code := _code(text)):
        return int(_ISO["feet"][code[0]])
    if house := _HOUSE_CODE.fullmatch(code):
        return int(house[1])
    if found := _LETTER_AND_SIZE.fullmatch(code):
        return _LETTERED_FEET[found[1]]
    if feet := _metric_feet(text) or ("TEU" in code and teu_feet(text)):
        return feet
    raise BadValue(f"the length {shown(text)} is none of 40, 40', 40HC or an ISO code like 45G1")


def _has_only_iso_size(code: str) -> bool:
    may_be = _ISO_GROUP.fullmatch(code) or _ISO_SIZE_ALONE.fullmatch(code)
    return bool(_ISO_CODE.fullmatch(code) or (may_be and not _HOUSE_CODE.fullmatch(code)))


def is_unknown(text: str) -> bool:
    return is_blank(text) or bool(_NO_LENGTH.fullmatch(text)) or means(text, "unknown")


def length_reader(column: Sequence[str]) -> Callable[[str], int | None]:
    """How a column's lengths are read, since those of `45GP` and `45HC` depend on the others."""
    if not (any(map(reads_two_ways, set(column))) and _uses_iso_sizes(column)):
        return length_feet
    # Beside 22DV, 45HC has ISO's size too. Beside 22G1 alone, it may have been typed in as feet.
    others = (_code(text) for text in set(column) if not reads_two_ways(text))
    alike = {len(code) for code in others if _ISO_SIZE_ALONE.fullmatch(code)}

    def read(text: str) -> int | None:
        if not reads_two_ways(text):
            return length_feet(text)
        return 40 if len(code := _code(text)) in alike or _ISO_GROUP.fullmatch(code) else None

    return read


def _uses_iso_sizes(column: Iterable[str]) -> bool:
    """Whether `45GP` stands among codes like `22GP`, and not among codes like `40GP`.

    Most units decide. `20TN` may be of either kind, so it loses a tie.
    """
    iso = house = 0.0
    for text, count in Counter(column).items():
        if _has_only_iso_size(code := _code(text)):
            iso += count
        elif _HOUSE_CODE.fullmatch(code) and not code.startswith("45"):
            house += count * (0.99 if _ISO_GROUP.fullmatch(code) else 1)
    return iso > house


def reads_two_ways(text: str) -> bool:
    """Whether a code's length depends on the company that it keeps, as that of `45GP` does."""
    return bool(_FORTY_FIVE.fullmatch(code := _code(text))) and not _ISO_CODE.fullmatch(code)


def teu_feet(text: str) -> int | None:
    if is_unknown(text) or (teu := _decimal(text)) == 0:
        return None
    if teu not in _TEU_FEET:
        raise BadValue(f"the size {shown(text)} is not 1, 2 or 2.25 TEU")
    return _TEU_FEET[teu]


def is_plainly_a_size(text: str) -> bool:
    """Stricter than `length_feet`, for a column whose heading says nothing."""
    return bool(_PLAIN_SIZE.fullmatch(_code(text).lower()))


def type_marks(text: str) -> Mark | None:
    """By an ISO code (45R1, 22RT, 4532), a house code (40RH) or words. None if it is not known."""
    if _ISO_TYPE_ALONE.fullmatch(code := _code(text)):
        return _iso_marks(code)
    if _ISO_CODE.fullmatch(code) or _ISO_GROUP.fullmatch(code):
        if (marks := _iso_marks(code[2:])) is None or len(text) <= len("45/R1"):
            return marks
        # The words beside a code count too, as in "45R1 NOR".
        return (marks & ~Mark.REEFER if is_off(text) else marks) | remark_marks(text)
    if code.isdecimal():
        return Mark.NONE
    words = re.sub(r"^\w\w(?=..$)", "", code) if _ISO_SIZE_ALONE.fullmatch(code) else text
    is_run_together = _has_code(words, "reefer") and not _has_code(words, "unpowered|dry")
    is_reefer = is_run_together or mentions(words.upper(), "reefer_type, REEFER")
    marks = _marks_among(words, is_reefer)
    if guessed := _marks_within(words) & ~marks:
        marks |= guessed | Mark.DOUBTFUL
    is_denial = any(mentions(words, said) is False for said in ("REEFER", *_MARK_PHRASES.values()))
    is_described = len(words.split()) > 3 and mentions(words, "dry_type")
    is_known = (
        is_denial or is_off(words) or is_described or is_unknown(text) or _are_type_words(words)
    )
    return marks if marks or is_known else None


def _marks_within(text: str) -> Mark:
    """A part of a word is only a guess. FROG is out of gauge, but `ungekühlt` is no reefer."""
    if is_off(text) or _has_code(text, "unpowered"):
        return Mark.NONE
    marks = (mark for mark, meaning in _MARK_PARTS.items() if _has_code(text, meaning))
    return reduce(or_, marks, Mark.REEFER if hints(text, "reefer_stem") else Mark.NONE)


def _has_code(text: str, meaning: str) -> bool:
    """Among codes that run together."""
    letters = re.sub(r"[\W\d_]", "", text)
    return _are_type_words(letters) and not is_a_word(letters) and has_part(letters, meaning)


def _iso_marks(type_code: str) -> Mark | None:
    if type_code.startswith(tuple(_ISO["reefers"])):
        return Mark.REEFER
    if type_code in _ISO["platforms"]:
        return Mark.PLATFORM
    return Mark.NONE if type_code[0].isdigit() or type_code[0] in _ISO["types"] else None


def remark_marks(text: str) -> Mark:
    words = _SHIP.sub("", text)
    marks = _marks_among(words, mentions(words, "REEFER")) & ~Mark.PLATFORM
    has_a_setting = re.search(r"[-+]\d|\d ?[CF]\b", words) and hints(words, "temperature_stem")
    is_cooled = has_a_setting or _DEGREES.search(words) or mentions(words, "power|plug")
    if is_cooled and Mark.REEFER not in marks and not is_off(words):
        return marks | Mark.REEFER | Mark.DOUBTFUL
    return marks


def _marks_among(text: str, is_reefer: object) -> Mark:
    """Words that we do not know may take a mark back, as in "DG labels removed"."""
    marks = Mark(sum(mark.value for mark, said in _MARK_PHRASES.items() if mentions(text, said)))
    if is_reefer and not is_off(text):
        marks |= Mark.REEFER
    words = re.findall(r"[^\W\d_]+", text)
    # "Old" is no word for a type, though it can be split into the codes OL and D.
    are_whole = all(is_a_word(word) and _are_type_words(word) for word in words if word[2:])
    are_known = _are_type_words(text) and (are_whole or not words[1:] or is_a_word(" ".join(words)))
    is_hedged = _IS_OPEN.search(text) or (mentions(text, "dry") if is_reefer else is_off(text))
    return marks | Mark.DOUBTFUL if marks and (is_hedged or not are_known) else marks


def is_off(text: str) -> bool:
    return bool(mentions(text.upper(), "unpowered")) or mentions(text.upper(), "powered") is False


def _are_type_words(text: str) -> bool:
    letters = re.sub(r"[\W\d_]+", " ", _WITH_A_FIGURE.sub(" ", text)).strip()
    return not letters or means(letters, "TYPE_WORDS")


def _code(text: str) -> str:
    code = word_of(text).upper().lstrip("'")
    if found := _ISO_AMONG_WORDS.search(code):
        return "".join(found.groups())
    return _IN_TWO_HALVES.sub(r"\1\2", code)


def _decimal(text: str) -> float | None:
    found = re.fullmatch(r"(\d{1,5}(?:[.,]\d{1,6})?) ?(?:teus?|m|mm)?", word_of(text))
    return float(found[1].replace(",", ".")) if found else None


def _metric_feet(text: str) -> int | None:
    metres = _decimal(text) or 0
    metres /= 1000 if metres > 1000 else 1
    return next((feet for feet, (low, high) in _METRES.items() if low <= metres <= high), None)
