"""Finds sizes and safety marks in columns whose heading is not a known one, and says so."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial

from pipeline.files.faults import can_read, shown
from pipeline.reading.parsed import FileColumn
from pipeline.reading.units import flags, sizes
from pipeline.reading.units.table import Table
from pipeline.reading.units.vocabulary import FLAGS, is_yes_or_no
from pipeline.reading.words import HEADINGS, has_stem, heading_says, lists_of, means

READERS = {"reefer": flags.reefer, "hazardous": flags.hazardous, "oog": flags.oog}


def adopt_columns(table: Table) -> None:
    """The safe side is to believe a column that seems to bear on a stacking rule."""
    if table.cells.keys().isdisjoint(("length", "teu")):
        table.adopt("length", lambda c: _tells_sizes(c) and means(c.heading, "TYPE"))
        table.adopt("length", _tells_sizes, guess="the units' lengths")
    if "type" not in table.declined:
        table.adopt("remarks", lambda column: means(column.heading, "REMARKS"), many=True)
    table.adopt("type", _holds_types, many=True)
    if "oog" not in table.declined:
        table.adopt("overhang", _holds_overhangs, many=True)
    if "reefer" not in table.declined:
        _adopt_set_points(table)
    for flag in READERS:
        _adopt_flag(table, flag)
    _adopt_freight_kinds(table)
    if table.is_open(*FLAGS["hazardous"]):
        table.adopt("imdg_class", partial(_is_sure, _are_classes, r"[^\d]"), guess="IMDG classes")


def suggest_the_rest(table: Table, marked: Mapping[str, Collection[int]]) -> None:
    """Name each column that is left though it might bind the plan. `marked`: each flag's rows."""
    for column in table.columns:
        if not (column.field or column.is_named or column.setting is False):
            for name, condition in _suspicions(table, column, marked)[:1]:
                table.suggest(column, name, condition)


def own_answers(column: FileColumn) -> dict[str, str]:
    """A language's initials for yes and no, if the column has them: H is also short for hazard."""
    cells = {text.casefold() for text in column.values}
    for yes, no, *stems in lists_of("yes_and_no"):
        if cells == {yes, no} or (cells <= {yes, no} and column.has_any(stems)):
            return {yes: "yes", no: "no"}
    return {}


def _holds_types(column: FileColumn) -> bool:
    if means(column.heading, "TYPE"):
        return True
    marks = "REEFER, HAZARDOUS, oog"
    if any(len(value) > 2 and means(value, marks) for value in column.values):
        return not any(has_stem(column.heading, stems) for _, stems in HEADINGS["flags"].values())
    # RF or HR alone could be a port or a country, but not among GP and HC.
    types = list(filter(sizes.is_a_type, column.values))
    are_most = len(types) >= 0.8 * len(column.values)
    return are_most and len(set(map(sizes.is_reefer_type, types))) == 2


def _holds_overhangs(column: FileColumn) -> bool:
    return means(column.heading, "OVERHANG") and _share(flags.oog, column.values) == 1


def _adopt_set_points(table: Table) -> None:
    def fits(is_named: Callable[[str], bool], column: FileColumn) -> bool:
        is_asked_for = is_named(column.heading) and not has_stem(column.heading, "measured_stem")
        return is_asked_for and _share(flags.set_point, _said(column)) >= 0.5

    def hints(heading: str) -> bool:
        return has_stem(heading, "temperature_stem")

    def names(heading: str) -> bool:
        return means(heading, "SET_POINT") or heading.upper() in ("T°", "°C")

    guess, sign = "the set points of powered reefers", r"°|℃|^[-\u2212]\d\d"
    table.adopt("set_point", partial(fits, names))
    table.adopt("set_point", partial(fits, hints), guess=guess)
    table.adopt("set_point", partial(_is_sure, _are_temperatures, sign), guess=guess)


def _adopt_flag(table: Table, flag: str) -> None:
    """Hazards and overhangs may be spread over several columns, and a new column always counts."""
    fields, read = FLAGS[flag], READERS[flag]

    def denies(column: FileColumn) -> bool:
        opposite = "OFF_POWER" if flag == "reefer" else f"is? opposite_{flag} flag?"
        said = heading_says(column.heading, *HEADINGS["flags"][flag])
        is_negated = means(column.heading, opposite) or said is False
        is_in_use = is_negated and bool(column.values)
        return is_in_use and (bool(own_answers(column)) or _share(read, column.values) == 1)

    def suggests(column: FileColumn) -> bool:
        if means(column.heading, f"faint_{flag}"):
            return _has_answers(column)
        # The IMO number of a ship has seven digits, and so is not read as a class.
        said = () if own_answers(column) else _said(column)
        if not (column.values and _hints(column, flag) and _share(read, said) >= 0.5):
            return False
        if table.cells.keys().isdisjoint(fields) or column.setting is True:
            return True
        # Beside a known column, one that says yes of most units is a check, and no mark.
        is_read = flag != "reefer" and table.declined.isdisjoint(fields) and _share(read, said) == 1
        return is_read and 2 * len(column.rows(filter(read, said))) <= len(table)

    if flag not in table.declined:
        kind = "on power" if flag == "reefer" else flag
        table.adopt(f"not_{flag}", denies, guess=f"marking the units that are not {kind}")
        table.adopt(flag, suggests, many=True, guess=f"marking {flag} units")


def _adopt_freight_kinds(table: Table) -> None:
    def fits(column: FileColumn) -> bool:
        words, read = column.values, flags.empty_freight_kind
        if not words or _share(read, words) < 1:
            return False
        is_spelled_out = all(len(word) > 1 or not word.isascii() for word in words)
        return _hints(column, "empty") or (is_spelled_out and len(set(map(read, words))) == 2)

    def denies(phrase: str, column: FileColumn) -> bool:
        return heading_says(column.heading, phrase) is False and _has_answers(column)

    for name, test in (
        ("laden", partial(denies, "is? empty_heading flag?")),
        ("empty", partial(denies, "is? laden_heading|loaded flag?")),
        ("freight_kind", fits),
    ):
        if "empty" not in table.declined and table.cells.keys().isdisjoint(FLAGS["empty"]):
            table.adopt(name, test, guess="telling empty units from laden ones")


def _suspicions(
    table: Table, column: FileColumn, marked: Mapping[str, Collection[int]]
) -> list[tuple[str, str]]:
    """The fields that a column might be, each with the condition on which it is."""
    found = [
        ("freight_kind" if flag == "empty" else flag, f"marks {flag} units")
        for flag, (_, stems) in HEADINGS["flags"].items()
        if table.is_open(*FLAGS[flag]) and has_stem(column.heading, stems)
    ]
    if table.is_open(*FLAGS["reefer"]) and has_stem(column.heading, "temperature_stem"):
        found.append(("set_point", "marks reefer units by their set point"))
    if table.is_open("length", "teu") and _are_sizes(column):
        found.append(("length", "holds the units' lengths"))
    for flag, name, fits, what in (
        ("hazardous", "imdg_class", _are_classes, "IMDG classes"),
        ("reefer", "set_point", _are_temperatures, "reefers' set points"),
    ):
        is_possible = table.declined.isdisjoint((flag, name)) and fits(column)
        if is_possible and any(row not in marked[flag] for row in column.rows(_said(column))):
            found.append((name, f"holds {what}, as {shown(min(_said(column)))} suggests"))
    return found


def _hints(column: FileColumn, flag: str) -> bool:
    phrase, stems = HEADINGS["flags"][flag]
    return has_stem(column.heading, stems) and heading_says(column.heading, phrase, stems) is True


def _has_answers(column: FileColumn) -> bool:
    return bool(column.values and (own_answers(column) or all(map(is_yes_or_no, column.values))))


def _said(column: FileColumn) -> set[str]:
    return {value for value in column.values if flags.yes_or_no(value) is not False}


def _is_sparse(column: FileColumn) -> bool:
    return 2 * len(column.rows(_said(column))) <= len(column.cells)


def _is_sure(fits: Callable[[FileColumn], bool], sign: str, column: FileColumn) -> bool:
    """Whether a column fits, is mostly blank, and has a cell that leaves little doubt."""
    telling = (re.search(sign, value) and re.search(r"\d", value) for value in _said(column))
    return fits(column) and _is_sparse(column) and any(telling)


def _tells_sizes(column: FileColumn) -> bool:
    return _are_sizes(column) and (len(column.values) > 1 or not min(column.values).isdigit())


def _are_sizes(column: FileColumn) -> bool:
    return bool(_usual(column, column.values, sizes.is_plainly_a_size))


def _are_classes(column: FileColumn) -> bool:
    said = _usual(column, _said(column), flags.is_real_imdg_class)
    return bool(said - {"1", "2"}) and (not all(map(str.isdigit, said)) or _is_sparse(column))


def _are_temperatures(column: FileColumn) -> bool:
    said = _usual(column, _said(column), partial(can_read, flags.set_point))
    degrees = [flags.set_point(value) or 0 for value in said]
    if not said - {"-1"} or min(degrees) < -70 or max(degrees) > 40:
        return False
    has_signs = any(re.match(r"[-+\u2212]\d", value) for value in said)
    has_units = any(re.search(r"°|℃|\d ?C$", value) for value in said)
    return has_units or (has_signs and (min(degrees) <= -15 or _is_sparse(column)))


def _usual(column: FileColumn, values: set[str], fits: Callable[[str], bool]) -> set[str]:
    """The values that fit, if they are all but an odd one or two and no other kind of figure."""
    fitting = set() if has_stem(column.heading, "figure_stem") else set(filter(fits, values))
    return fitting if len(values) - len(fitting) <= min(len(fitting) // 2, 2) else set()


def _share(read: Callable[[str], object], values: Collection[str]) -> float:
    """The part of the values that can be read. Of none, that is all."""
    return sum(can_read(read, value) for value in values) / len(values) if values else 1
