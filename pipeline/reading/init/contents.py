"""What a night's reading inferred, as the tables and keys of a config."""

import tomllib
from collections.abc import Collection, Iterable
from dataclasses import asdict
from pathlib import Path

from pipeline.files.faults import quoted
from pipeline.reading.config.model import TERMS
from pipeline.reading.init.document import Document, KeyLine, Table
from pipeline.reading.parsed import DOUBT, OPEN, UNUSED, FileColumn, ReadBlock, Reading
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.vocabulary import FIELDS, WORK_LIST_FIELDS
from pipeline.yard.crane import Crane

PROSE = tomllib.loads(Path(__file__).with_name("prose.toml").read_text("utf-8"))
# Figures and free text are no codes, and nor are this many different cells.
_UNCODED, _MOST_CODES = ("set_point", "imdg_class", "overhang", "remarks"), 200
_SETTLED_BY = {"bay_numbering": "ground", "max_tiers": "row_tiers"}


def add_choices(document: Document, reading: Reading, doubted: Collection[str]) -> None:
    """The keys that settle how a file is read. The `doubted` ones are left open."""
    for name, (values, is_sure) in reading.choices.items():
        *table, key = ("worklist." * (reading.is_work_list and name == "sheet") + name).split(".")
        others = "".join(f", or {quoted(value)}" for value in values[1:])
        is_sure = is_sure and key not in doubted
        line = KeyLine(values[0], "" if is_sure else f"OPEN: if this is right{others}", is_sure)
        document.tables[tuple(table)].setdefault(key, line)


def add_columns(document: Document, reading: Reading) -> None:
    within: Table = ("worklist",) * reading.is_work_list
    columns = [c for c in reading.columns if c.heading or c.field or c.examples]
    for column in columns:
        document.tables[*within, "headings"].setdefault(column.label, _heading(column, reading))
    document.prefaces[*within, "headings"] = PROSE["headings"].format(
        kind="work list" if within else "snapshot",
        fields=", ".join(WORK_LIST_FIELDS if within else FIELDS),
    )
    for column in columns:
        if 0 < len(column.codes) <= _MOST_CODES and column.field not in _UNCODED:
            if not any("codes" in table[:2] for table in document.tables):
                document.prefaces[*within, "codes", column.label] = PROSE["codes"].format(
                    terms=", ".join(TERMS)
                )
            document.tables[*within, "codes", column.label].update(_codes(column))


def _heading(column: FileColumn, reading: Reading) -> KeyLine:
    cells = ", ".join(cell[:24] for cell in column.examples) or "blank in this file"
    if column.field:
        return KeyLine(column.field, "GUESS: " * column.is_guess + cells)
    if column.setting is False:
        return KeyLine(False, cells)
    if reading.is_refused or not column.examples:
        return KeyLine(OPEN, cells)
    return KeyLine(UNUSED, "GUESS: it may bear on the plan: " * column.is_named + cells)


def _codes(column: FileColumn) -> Iterable[tuple[str, KeyLine]]:
    for text, meaning in column.codes.items():
        terms = " ".join(meaning.replace(DOUBT, "").split())
        if text in column.faults:
            yield text, KeyLine("none", f"OPEN: {column.faults[text]}", False)
        elif terms or not is_blank(text):
            yield text, KeyLine(terms or "none", "GUESS" * (DOUBT in meaning))


def add_crane(document: Document) -> None:
    figures = asdict(Crane()) | {"cranes": 1, "crane_gap": None}
    examples = {"loaded_gantry_seconds": Crane.gantry_seconds, "crane_gap": 8}
    for key, value in figures.items():
        line = KeyLine(examples.get(key, value), PROSE["crane_keys"][key], value is not None)
        document.tables[()][key] = line
    document.prefaces[next(iter(figures)),] = PROSE["crane"]


def block_lines(read: ReadBlock) -> dict[str, KeyLine]:
    """A block's geometry and zones, but for what its file, the config or an option states."""
    block, rules, row = read.block, read.block.rules, read.block.spelling.row
    lengths = {bay: sorted((rules.bay_lengths or {}).get(bay, ())) for bay in block.bays}
    bays = {bay: feet[0] if len(feet) == 1 else feet for bay, feet in lengths.items()}
    numbering = "consecutive" if rules.long_bays is not None else "odd-even"
    has_lengths = any(unit.length for unit in block)
    why = "GUESS: from where the 20s and 40s stand" if has_lengths else "OPEN: no length is known"
    lines = {
        "rows": KeyLine(block.rows, "GUESS: the highest seen"),
        "max_tiers": KeyLine(block.max_tiers, "GUESS: the highest seen"),
        "bays": KeyLine(bays if rules.bay_lengths else list(bays)),
        "bay_numbering": KeyLine(numbering if rules.ground else "separate", why, has_lengths),
    }
    for key, zone in (("reefer_bays", rules.reefer_bays), ("hazardous_bays", rules.hazardous_bays)):
        remark = "GUESS: those that hold one" if zone else "OPEN: none is here tonight"
        lines[key] = KeyLine(sorted(zone or ()), remark, bool(zone))
    if row.style != "number":
        first = row.letter_value("A") - row.from_zero
        lines["row_labels"] = KeyLine(row.style, f"A is row {first}")
    if row.from_zero:
        lines["first_row"] = KeyLine(0)
    if read.stated.get("max_tiers") == "assumed":
        return lines | {"max_tiers": KeyLine(block.max_tiers, "GUESS: the tallest stack plus 2")}
    stated = {*read.stated, *(key for key, by in _SETTLED_BY.items() if by in read.stated)}
    return {key: line for key, line in lines.items() if key not in stated}
