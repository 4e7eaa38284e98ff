"""Finds sizes and safety marks in columns whose heading is not a known one, and says so."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial

from pipeline.files.faults import BadValue, shown
from pipeline.reading.units import flags, sizes
from pipeline.reading.units.columns import Table
from pipeline.reading.units.known_headings import FLAG_HINTS, TEMPERATURE_HINT, UNIT
from pipeline.reading.units.word_matching import has_word, is_word

_SET_POINT = (
    "(reefer|rf|reqd?|required|set|carriage|carrying)?(temp|temperature|setpoint)"
    "(set|setting|setpoint|point|reqd?|required)?(c|f|degc|celsius)?"
)
_OVERHANG = (
    "(oog|od|over(hang)?)(height|high|width|wide|length|long|left|right|front|back|top|fore|aft"
    "|rear|[hwl]){1,2}(cm|mm|in)?|overhang|(oh|ow[lr]?|ol[fb]?){1,3}|ov[hwl]|ü[hbl]|ovr(hgt|ht|wid|len)"
)
_TYPE = (
    f"({UNIT}|cargo|size|sz)?(iso)?(type|typ|tp|iso|isogroup|art|soort)(code|desc|description|iso)?"
    "|(type|tipo|code|código)(de|di)?(conteneur|contenedor|contêiner|contenitore|container|iso)?"
    "|special(stow|handling|cargo)?s?|nature|箱型|箱类型?|尺寸类型|тип|loại(cont)?|(konteyner)?tipi?|타입"
)
_REMARKS = (
    f"({UNIT}|cargo|yard)?(remarks?|comments?|notes?|description|desc)|commodity|cargo|goods"
    "|category|bemerkung(en)?|ware|opmerking(en)?|remarques?|observa[ct]ion(e?s)?|marchandise"
    "|mercancía|açiklama|notlar|备注|備註|货名|品名|비고"
)
# These say too little to be believed, except over yeses and noes.
_FAINT_HINTS = {
    "reefer": "ref|rfr|genset|aansluiting|conexión",
    "hazardous": "gg|md|mmpp",
    "oog": "hg|ak",
    "empty": "",
}
_TURKISH = "soğut|tehlike|taşma|gabaridiş"
# Columns of numbers that are known to be something else.
_OTHER_FIGURES = (
    "weight|wt|wgt|gross|tare|vgm|kg|tons?$|gewicht|poids|peso|重量|height|höhe|days|dwell|tage|age$"
    "|jours|días|price|rate|voy|humid|vent|count|qty|moves|minutes|hours|crane|lane|gate|door"
)
_NEGATED = "^(non(?!u$)|not|nor$|ingauge|kein|sans|sin|非)"
# For each flag: the fields that can raise it, what its heading might contain, and its reader.
_FLAGS: dict[str, tuple[tuple[str, ...], str, Callable[[str], bool]]] = {
    "reefer": (("reefer", "set_point"), FLAG_HINTS["reefer"], flags.reefer),
    "hazardous": (("hazardous", "imdg_class"), FLAG_HINTS["hazardous"], flags.hazardous),
    "oog": (("oog", "overhang"), FLAG_HINTS["oog"], flags.oog),
    "empty": (("empty", "laden", "freight_kind"), FLAG_HINTS["empty"], flags.empty_freight_kind),
}


def holds_remarks(heading: str) -> bool:
    return is_word(_REMARKS, heading)


def holds_types(heading: str, values: set[str]) -> bool:
    if is_word(_TYPE, heading):
        return True
    if holds_remarks(heading):
        marks = f"{flags.REEFER}|{flags.HAZARDOUS}|{flags.OUT_OF_GAUGE}"
        if any(flags.mentions(marks, value) or says_empty(value) for value in values):
            return True
    marks = f"{flags.REEFER}|{flags.HAZARDOUS}|oog|outofgauge"
    if any(len(value) > 2 and is_word(marks, value) for value in values):
        return not has_word("|".join(hint for _, hint, _ in _FLAGS.values()), heading)
    # RF or HR alone could be a port or a country, but not among GP and HC.
    types = [value for value in values if sizes.is_a_type(value)]
    is_mixed = len(set(map(sizes.is_reefer_type, types))) == 2
    return is_mixed and len(types) >= 0.8 * len(values)


def says_empty(text: str) -> bool:
    return is_word("empty|mty|leer|leeg|vide|vacío|boş|空箱", text)


def spell_out_turkish(table: Table) -> None:
    """E and H are evet and hayir, though elsewhere H alone marks a hazard."""
    names = ("reefer", "hazardous", "oog")
    known = {table.columns[name]: table.cells[name] for name in names if name in table.cells}
    for column, cells in (known | table.spare).items():
        heading = table.header.headings[column]
        values = table.spare_values[column] if column in table.spare else set(cells) - {""}
        if values == {"E", "H"} or (values <= {"E", "H"} and has_word(_TURKISH, heading)):
            cells[:] = [{"E": "evet", "H": "hayir"}.get(cell, cell) for cell in cells]
            if column in table.spare:
                table.spare_values[column] = set(cells) - {""}


def adopt_overhangs(table: Table) -> list[str]:
    def fits(heading: str, values: set[str]) -> bool:
        return is_word(_OVERHANG, heading) and _all_read(flags.oog, values)

    return table.adopt("overhang", fits, many=True)


def adopt_sizes(table: Table) -> None:
    """A column that holds 20s and 40s is the length, whatever it is called.

    An odd cell among them leaves only its own unit with no length.
    """

    def fits(heading: str, values: set[str]) -> bool:
        telling = len(values) > 1 or not all(map(str.isdigit, values))
        return telling and _are_sizes(heading, values)

    if not {"length", "teu"} & table.cells.keys() and table.adopt("length", fits):
        cells = table.cells["length"]
        if odd := {text for text in set(cells) if not _all_read(sizes.length_feet, [text])}:
            cells[:] = ["" if text in odd else text for text in cells]
        if is_word(_TYPE, table.header.headings[table.columns["length"]]):
            return
        _warn_of_use(table, "length", "the units' lengths")


def adopt_flags(table: Table) -> dict[str, list[str]]:
    """The safe side is to believe a column that seems to give a flag.

    Hazards and overhangs may be spread over several columns. Gives the entries after the first.
    """
    if "reefer" not in table.declined:
        _adopt_set_points(table)
    further = {}
    for flag, (fields, _, _) in _FLAGS.items():
        many = flag in ("hazardous", "oog") and table.declined.isdisjoint(fields)
        if flag not in table.declined and (many or table.cells.keys().isdisjoint(fields)):
            name, before = "freight_kind" if flag == "empty" else flag, set(table.cells)
            is_further = not before.isdisjoint(fields)
            fits = partial(_adds_marks, table, flag) if is_further else partial(_seems_a_flag, flag)
            entries = [entry for entry in table.adopt(name, fits, many=many) if entry not in before]
            if is_further:
                further[flag] = entries
            else:
                further[flag] = entries[1:]
                for entry in entries[:1]:
                    _warn_of_use(table, entry, f"marking {flag} units")
    if table.cells.keys().isdisjoint(_FLAGS["hazardous"][0]) and "hazardous" not in table.declined:
        sure = _sparse_headings(table, _are_classes, r"[^\d]")
        if table.adopt("imdg_class", lambda heading, _: heading in sure):
            _warn_of_use(table, "imdg_class", "IMDG classes")
    return further


def warn_of_unused(table: Table, reefer: Sequence[bool], hazardous: Sequence[bool]) -> None:
    """Name each column that is left though it might bind the plan, with the line that uses it."""
    for column, heading in enumerate(table.header.headings):
        if column in table.columns.values():
            continue
        if found := _hinted(table, heading) or _looks(table, column, reefer, hazardous):
            name, condition = found
            table.reading.warn(
                f"{table.source}: the column {shown(heading)} is not used: if it {condition}, "
                f"put {table.config_line(name, column)} in the config"
            )


def _adopt_set_points(table: Table) -> None:
    def named(matches: Callable[[str], bool], heading: str, values: set[str]) -> bool:
        is_actual = has_word("actual|return|supply|ambient|ist$|^ist|unit$", heading)
        is_named = matches(heading) or heading.upper() in ("T°", "°C")
        return is_named and not is_actual and _half_read(flags.set_point, _said(values))

    if table.adopt("set_point", partial(named, partial(is_word, _SET_POINT))):
        return
    sure = _sparse_headings(table, _are_temperatures, r"°|℃|^[-\u2212]\d\d")
    if table.adopt("set_point", partial(named, partial(has_word, TEMPERATURE_HINT))) or table.adopt(
        "set_point", lambda heading, _: heading in sure
    ):
        _warn_of_use(table, "set_point", "the set points of powered reefers")


def _adds_marks(table: Table, flag: str, heading: str, values: set[str]) -> bool:
    """Beside a known column. One that says yes of most units is a check, and no mark."""
    read = _FLAGS[flag][2]
    if not (_seems_a_flag(flag, heading, values) and _all_read(read, values)):
        return False
    cells = next(own for i, own in table.spare.items() if table.header.headings[i] == heading)
    return 2 * sum(map(set(filter(read, values)).__contains__, cells)) <= len(cells)


def _seems_a_flag(flag: str, heading: str, values: set[str]) -> bool:
    _, hint, read = _FLAGS[flag]
    if _FAINT_HINTS[flag] and is_word(_FAINT_HINTS[flag], heading):
        return bool(values) and None not in map(flags.yes_or_no, values)
    # The IMO number of a ship has seven digits, and so is not read as a class.
    named = has_word(hint, heading) and not has_word(_NEGATED, heading)
    if flag == "empty" and not named:
        words = {value for value in values if len(value) > 1 or not value.isascii()}
        return bool(words) and words == values and _all_read(read, words) and _has_both(read, words)
    if flag == "empty":
        return named and bool(values) and _all_read(read, values)
    return named and bool(values) and _half_read(read, _said(values))


def _has_both(read: Callable[[str], bool], values: set[str]) -> bool:
    return len(set(map(read, values))) == 2


def _warn_of_use(table: Table, name: str, what: str) -> None:
    line = table.config_line(name, table.columns[name])
    table.reading.warn(
        f"{table.source}: the column {table.heading(name)} is taken for {what}: confirm it with "
        f"{line} in the config, or deny it with `{name} = false`"
    )


def _hinted(table: Table, heading: str) -> tuple[str, str] | None:
    for flag, (fields, hint, _) in _FLAGS.items():
        is_open = table.cells.keys().isdisjoint(fields) and table.declined.isdisjoint(fields)
        if is_open and has_word(hint, heading):
            return "freight_kind" if flag == "empty" else flag, f"marks {flag} units"
        if is_open and flag == "reefer" and has_word(TEMPERATURE_HINT, heading):
            return "set_point", "marks reefer units by their set point"
    return None


def _looks(
    table: Table, column: int, reefer: Sequence[bool], hazardous: Sequence[bool]
) -> tuple[str, str] | None:
    if column not in table.spare:
        return None
    heading, values = table.header.headings[column], table.spare_values[column]
    if not {"length", "teu"} & {*table.cells, *table.declined} and _are_sizes(heading, values):
        return "length", "holds the units' lengths"
    for flag, name, marks, fits, what in (
        ("hazardous", "imdg_class", hazardous, _are_classes, "IMDG classes"),
        ("reefer", "set_point", reefer, _are_temperatures, "reefers' set points"),
    ):
        if table.declined.isdisjoint((flag, name)) and fits(table, column):
            said = _said(values)
            if any(
                cell in said and not mark
                for cell, mark in zip(table.spare[column], marks, strict=True)
            ):
                return name, f"holds {what}, as {shown(min(said))} suggests"
    return None


def _sparse_headings(table: Table, fits: Callable[[Table, int], bool], sign: str) -> set[str]:
    """Those of the columns that fit, are mostly blank, and have a cell that leaves little doubt."""
    return {
        table.header.headings[column]
        for column in table.spare
        if fits(table, column)
        and _is_sparse(table, column)
        and any(
            re.search(sign, value) and re.search(r"\d", value)
            for value in _said(table.spare_values[column])
        )
    }


def _said(values: Collection[str]) -> set[str]:
    return {value for value in values if flags.yes_or_no(value) is not False}


def _is_sparse(table: Table, column: int) -> bool:
    said = _said(table.spare_values[column])
    return 2 * sum(map(said.__contains__, table.spare[column])) <= len(table)


def _figures(table: Table, column: int) -> set[str]:
    is_other = has_word(_OTHER_FIGURES, table.header.headings[column])
    return set() if is_other else _said(table.spare_values[column])


def _are_sizes(heading: str, values: set[str]) -> bool:
    fits = bool(_usual(values, sizes.is_plainly_a_size))
    return fits and not has_word(_OTHER_FIGURES, heading)


def _are_classes(table: Table, column: int) -> bool:
    said = _usual(_figures(table, column), flags.is_real_imdg_class)
    if not said - {"1", "2"}:
        return False
    return not all(map(str.isdigit, said)) or _is_sparse(table, column)


def _are_temperatures(table: Table, column: int) -> bool:
    said = _usual(_figures(table, column), lambda text: _all_read(flags.set_point, [text]))
    if not said - {"-1"}:
        return False
    if not all(-70 <= (flags.set_point(value) or 0) <= 40 for value in said):
        return False
    if any(re.search(r"°|℃|\d ?C$", value) for value in said):
        return True
    return any(re.match(r"[-+\u2212]\d", value) for value in said) and (
        _is_sparse(table, column) or any((flags.set_point(value) or 0) <= -15 for value in said)
    )


def _usual(values: set[str], fits: Callable[[str], bool]) -> set[str]:
    """The values that fit, if they are all but an odd one or two. Otherwise none."""
    fitting = set(filter(fits, values))
    return fitting if len(values) - len(fitting) <= min(len(fitting) // 2, 2) else set()


def _half_read(read: Callable[[str], object], values: Collection[str]) -> bool:
    return 2 * sum(_all_read(read, [value]) for value in values) >= len(values)


def _all_read(read: Callable[[str], object], values: Collection[str]) -> bool:
    try:
        for value in values:
            read(value)
    except BadValue:
        return False
    return True
