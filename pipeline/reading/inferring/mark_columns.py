"""Finds sizes and safety marks in columns whose heading is not a known one, and says so."""

import re
from collections.abc import Callable, Collection
from functools import partial

from pipeline.files.faults import can_read
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells import flags, sizes
from pipeline.reading.cells.fields import FLAGS
from pipeline.reading.cells.marks import Mark, gives_marks
from pipeline.reading.cells.numbers import word_of
from pipeline.reading.inferring.columns import adopt, any_cell, said
from pipeline.reading.words import (
    HEADINGS,
    any_means,
    has_stem,
    heading_says,
    lists_of,
    means,
    plain,
)

# A temperature, or a UN number.
_FIGURE = re.compile(r"(?<!\w)[-+]\d|°|UN ?\d{4}")
HANDFUL = 8


def infer_mark_columns(table: Table) -> None:
    """The safe side is to believe a column that seems to bear on a stacking rule."""
    if table.cells.keys().isdisjoint(("length", "teu")):
        adopt(table, "length", lambda column: _are_sizes(column) and means(column.heading, "TYPE"))
        guess = "the units' lengths"
        adopt(table, "length", lambda own: own.values - {"20"} and _are_sizes(own), guess=guess)
    has_marks = partial(any_cell, sizes.remark_marks)
    adopt(table, "remarks", lambda own: means(own.heading, "REMARKS"), many=True, tells=has_marks)
    adopt(table, "type", _holds_types, many=True, tells=partial(any_cell, sizes.type_marks))
    adopt(table, "overhang", _holds_overhangs, many=True)
    _adopt_set_points(table)
    for flag in ("reefer", "hazardous", "oog"):
        _adopt_flag(table, flag)
    adopt(table, "imdg_class", _are_classes, many=True, guess="IMDG classes")
    _adopt_freight_kinds(table)
    adopt(table, "remarks", _are_remarks, many=True, guess="remarks that bear on stacking")


def own_answers(column: Column) -> dict[str, str]:
    """A language's initials for yes and no, if the column has them: H is also short for hazard."""
    cells, heading = {text.casefold() for text in column.values}, plain(column.heading)
    for yes, no, *stems in lists_of("yes_and_no"):
        if cells == {yes, no} or (cells <= {yes, no} and any(plain(s) in heading for s in stems)):
            return {yes: "yes", no: "no"}
    return {}


def has_answers(column: Column) -> bool:
    are_plain = all(map(flags.is_yes_or_no, column.values))
    return bool(column.values and (are_plain or own_answers(column)))


def _are_remarks(column: Column) -> bool:
    """A customer may be called DG Ltd or Frozen Foods, but has no class or temperature."""

    def has_a_mark(text: str) -> bool:
        marks = sizes.remark_marks(text)
        is_plain = Mark.OOG in marks or Mark.DOUBTFUL not in marks
        return bool(marks and (is_plain or flags.imdg_classes(text) or _FIGURE.search(text)))

    phrases = (text for text in column.values if re.search(r"[^\W\d]\W|\W[^\W\d]", text))
    may_be = not means(column.heading, "other_thing number?") and _is_sparse(column)
    return may_be and any(map(has_a_mark, phrases))


def _holds_types(column: Column) -> bool:
    if means(column.heading, "TYPE") or gives_marks(column.profile.stated_codes or {}):
        return True
    # As a type, a bare 3 would be a plain box.
    if _hints(column, "hazardous") or (said(column) and _are_classes(column)):
        return False
    marks = {value for value in column.values if means(value, "REEFER, HAZARDOUS, oog")}
    # Two letters may be a country or a line, but then other units would have theirs.
    are_all_marks = marks and all(means(own, "OUT_OF_GAUGE") for own in said(column) - marks)
    if are_all_marks or any(len(value) > 2 for value in marks):
        return not any(has_stem(column.heading, stems) for _, stems in HEADINGS["flags"].values())
    # RF or HR alone could be a port or a country, but not among GP and HC.
    worded = (text for text in column.values if not text.isdigit() or sizes.is_plainly_a_size(text))
    kinds = [marks for marks in map(sizes.type_marks, worded) if marks is not None]
    return len(kinds) >= 0.8 * len(column.values) and any(kinds) and not all(kinds)


def _holds_overhangs(column: Column) -> bool:
    return means(column.heading, "OVERHANG") and _share(flags.oog, column.values) == 1


def _adopt_set_points(table: Table) -> None:
    def is_asked_for(column: Column) -> bool:
        is_measured = has_stem(column.heading, "measured_stem")
        return not is_measured and _share(flags.set_point, said(column)) >= 0.5

    def is_named(column: Column) -> bool:
        is_sign = column.heading.upper() in ("T°", "°C")
        return (is_sign or means(column.heading, "SET_POINT")) and is_asked_for(column)

    def is_hinted(column: Column) -> bool:
        return has_stem(column.heading, "temperature_stem") and is_asked_for(column)

    adopt(table, "set_point", is_named)
    for fits in (is_hinted, _are_temperatures):
        adopt(table, "set_point", fits, guess="the set points of powered reefers")


def _adopt_flag(table: Table, flag: str) -> None:
    """Hazards and overhangs may be spread over several columns."""
    fields, read = FLAGS[flag], flags.READERS[flag].read

    def denies(column: Column) -> bool:
        opposite = "OFF_POWER" if flag == "reefer" else f"is? opposite_{flag} flag?"
        is_negated = heading_says(column.heading, *HEADINGS["flags"][flag]) is False
        is_in_use = column.values and (is_negated or means(column.heading, opposite))
        return bool(is_in_use and (own_answers(column) or _share(read, column.values) == 1))

    def suggests(column: Column) -> bool:
        if means(column.heading, f"faint_{flag}"):
            return has_answers(column)
        if not (column.values and _hints(column, flag)):
            return False
        marks = () if own_answers(column) else said(column)
        if table.cells.keys().isdisjoint(fields) or not column.profile.may_become("container"):
            return _share(read, marks) >= 0.5 or _is_sparse(column)
        # Beside a known column, one that says yes of most units is a check, and no mark.
        is_read = flag != "reefer" and table.profile.declined.isdisjoint(fields)
        is_read = is_read and _share(read, marks) == 1
        return is_read and 2 * len(column.rows(filter(read, marks))) <= len(table)

    kind = "on power" if flag == "reefer" else flag
    adopt(table, f"not_{flag}", denies, guess=f"marking the units that are not {kind}")
    adopt(table, flag, suggests, many=True, guess=f"marking {flag} units")


def _adopt_freight_kinds(table: Table) -> None:
    def fits(column: Column) -> bool:
        words, read = column.values, flags.empty_freight_kind
        if not words or _share(read, words) < 1:
            return False
        is_spelled_out = all(len(word) > 1 or not word.isascii() for word in words)
        has_both = len(set(map(read, words))) == 2 or any_means(words, "empty_word")
        return _hints(column, "empty") or (is_spelled_out and has_both)

    def denies(phrase: str, column: Column) -> bool:
        return heading_says(column.heading, phrase) is False and has_answers(column)

    for name, test in (
        ("laden", partial(denies, "is? empty_heading flag?")),
        ("empty", partial(denies, "is? laden_heading|loaded flag?")),
        ("freight_kind", fits),
    ):
        if table.cells.keys().isdisjoint(FLAGS["empty"]):
            adopt(table, name, test, guess="telling empty units from laden ones")


def _hints(column: Column, flag: str) -> bool:
    phrase, stems = HEADINGS["flags"][flag]
    return has_stem(column.heading, stems) and heading_says(column.heading, phrase, stems) is True


def _is_sparse(column: Column) -> bool:
    """Most units lack it. In a handful that have only one value, it is enough that one does."""
    marked, units = len(column.rows(values := said(column))), len(column.cells)
    return 2 * marked <= units or (marked < units <= HANDFUL and len(values) == 1)


def _are_sizes(column: Column) -> bool:
    return bool(_usual(column, column.values, sizes.is_plainly_a_size))


def _are_classes(column: Column) -> bool:
    """Whole numbers alone are classes only if most units have none, and they do not just count."""
    if means(column.heading, "un number?"):
        return bool(column.values) and _share(flags.hazardous, column.values) == 1
    classes = set(map(word_of, _usual(column, said(column), flags.is_real_imdg_class)))
    if all(map(str.isdigit, classes)):
        may_count = classes <= {"1", "2"} or classes >= {"1", "2"}
        is_named = classes and means(column.heading, "class")
        return bool(is_named or not may_count) and _is_sparse(column)
    return True


def _are_temperatures(column: Column) -> bool:
    texts = _usual(column, said(column), partial(can_read, flags.set_point))
    degrees = [flags.set_point(text) or 0 for text in texts]
    if not texts - {"-1"} or min(degrees) < -70 or max(degrees) > 40:
        return False
    has_signs = any(re.match(r"[-+\u2212]\d", text) for text in texts)
    has_units = any(re.search(r"°|℃|\d ?C$", text) for text in texts)
    is_measured = has_stem(column.heading, "measured_stem") and not _is_sparse(column)
    are_cold = has_signs and (min(degrees) <= -15 or _is_sparse(column))
    return not is_measured and (has_units or are_cold)


def _usual(column: Column, values: set[str], fits: Callable[[str], bool]) -> set[str]:
    """The values that fit, if they are all but an odd one or two and no other kind of figure."""
    fitting = set() if has_stem(column.heading, "figure_stem") else set(filter(fits, values))
    return fitting if len(values) - len(fitting) <= min(len(fitting) // 2, 2) else set()


def _share(read: Callable[[str], object], values: Collection[str]) -> float:
    """The part of the values that can be read. Of none, that is all."""
    return sum(can_read(read, value) for value in values) / len(values) if values else 1
