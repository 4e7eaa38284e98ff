"""The written form of the profiles that reading inferred: the tables and keys of a config."""

import textwrap
import tomllib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

from pipeline.files.faults import quoted
from pipeline.files.text import source_name
from pipeline.reading.cells.fields import FIELDS, ORDER_FIELDS, SAFETY_FIELDS, WORK_LIST_FIELDS
from pipeline.reading.cells.log_words import LOG_FIELDS
from pipeline.reading.cells.marks import TERMS, Mark
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.config.block import NOTHING_GIVEN, BlockSection
from pipeline.reading.config.meanings import OPEN, UNUSED
from pipeline.reading.init.document import Document, KeyLine
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, Reading
from pipeline.reading.profile import ColumnProfile, Profile, Setting
from pipeline.yard.block import Block
from pipeline.yard.crane import Crane
from pipeline.yard.terminal import TerminalLayout

PROSE = tomllib.loads(Path(__file__).with_name("prose.toml").read_text("utf-8"))
# Figures, times and free text are no codes, and nor are this many different cells.
_UNCODED = {"set_point", "imdg_class", "overhang", "remarks", "gate_out"}
_UNCODED |= {"cancelled", "not_cancelled"}
_MOST_CODES = 200
_KINDS = {
    "": ("snapshot", FIELDS),
    "worklist.": ("work list", WORK_LIST_FIELDS),
    "traffic.": ("log", LOG_FIELDS),
}
_SETTLED_BY = {"bay_numbering": "ground", "max_tiers": "row_tiers"}


def has_any(parsed: ParsedSnapshots) -> bool:
    has_cells = any(column.examples for own in _profiles(parsed) for column in own.columns)
    return bool(parsed.blocks or has_cells or any(own.choices for own in parsed.readings))


def _profiles(parsed: ParsedSnapshots) -> list[Profile]:
    return [own.profile for own in parsed.readings if own.profile]


def document_of(snapshot: Path, parsed: ParsedSnapshots, doubted: Collection[str]) -> Document:
    """The `doubted` keys are left open."""
    document = Document()
    document.prefaces[()] = _preface(source_name(snapshot.resolve()), parsed)
    for reading in parsed.readings:
        _add_choices(document, reading, doubted)
    _add_crane(document)
    _add_columns(document, parsed)
    if "blocks" not in doubted:
        _add_blocks(document, parsed, snapshot.stem)
    return document


def _preface(source: str, parsed: ParsedSnapshots) -> str:
    said = [PROSE["top"].format(source=source)]
    if parsed.refusals:
        said += ["", PROSE["refused"], *parsed.causes.splitlines()[:20]]
    fields = {column.field for own in _profiles(parsed) for column in own.columns}
    are_all_snapshots = not any(own.prefix for own in _profiles(parsed))
    if fields and fields.isdisjoint(ORDER_FIELDS) and are_all_snapshots:
        said += ["", PROSE["no_order"]]
    return "\n".join(said)


def _add_choices(document: Document, reading: Reading, doubted: Collection[str]) -> None:
    """The keys that settle how a file is read."""
    prefix = reading.profile.prefix if reading.profile else ""
    for name, (values, is_sure) in reading.choices.items():
        *table, key = (prefix * (name == "sheet") + name).split(".")
        others = "".join(f", or {quoted(value)}" for value in values[1:])
        is_sure = is_sure and key not in doubted
        line = KeyLine(values[0], "" if is_sure else f"OPEN: if this is right{others}", is_sure)
        document.tables[tuple(table)].setdefault(key, line)


def _add_columns(document: Document, parsed: ParsedSnapshots) -> None:
    read = [(own.profile, own.is_refused) for own in parsed.readings if own.profile]
    # A folder may hold other tables, which say nothing of the snapshot's columns.
    read = [(own, bad) for own, bad in read if own.prefix or not (bad and parsed.blocks)]
    for profile, is_refused in read:
        within = tuple(profile.prefix.split(".")[:-1])
        alike = [own for own, _ in read if own.prefix == profile.prefix]
        headings = document.tables[*within, "headings"]
        for column in (own for own in profile.columns if own.heading or own.field or own.examples):
            headings.setdefault(column.label, _heading(column, alike, is_refused))
        kind, fields = _KINDS[profile.prefix]
        preface = PROSE["headings"].format(kind=kind, fields=", ".join(fields))
        document.prefaces[*within, "headings"] = preface
        for column in (own for own in profile.columns if own.field not in _UNCODED):
            _add_codes(document, (*within, "codes", column.label), dict(_codes(column)))


def _add_codes(document: Document, table: tuple[str, ...], codes: dict[str, KeyLine]) -> None:
    if 0 < len(codes) <= _MOST_CODES:
        if not any("codes" in other[:2] for other in document.tables):
            document.prefaces[table] = PROSE["codes"].format(terms=", ".join(TERMS))
        document.tables[table].update(codes)


def _heading(column: ColumnProfile, files: Sequence[Profile], is_refused: bool) -> KeyLine:
    cells = ", ".join(cell[:24] for cell in column.examples) or "blank in this file"
    labels = ({own.label.casefold() for own in file.columns} for file in files)
    if column.field in SAFETY_FIELDS and not all(column.label.casefold() in own for own in labels):
        return KeyLine(OPEN, f"{column.field}, but some files lack it: {cells}")
    if column.field:
        return KeyLine(column.field, "GUESS: " * column.is_guess + cells)
    if column.setting is Setting.NEVER:
        return KeyLine(False, cells)
    if is_refused or not column.examples:
        return KeyLine(OPEN, cells)
    return KeyLine(UNUSED, "GUESS: it may bear on the plan: " * column.is_named + cells)


def _codes(column: ColumnProfile) -> Iterable[tuple[str, KeyLine]]:
    """A doubtful meaning is left open: written down, it would pass for a fact."""
    for text, meaning in (column.codes or {}).items():
        if meaning.fault or Mark.DOUBTFUL in meaning.marks:
            why = meaning.fault or "it is not known, and is read on the safe side"
            yield text, KeyLine(str(meaning), f"OPEN: {why}", False)
        elif meaning.marks or not is_blank(text):
            yield text, KeyLine(str(meaning), "GUESS" * meaning.is_guess)


def _add_crane(document: Document) -> None:
    figures = asdict(Crane()) | {"cranes": 1, "crane_gap": None}
    examples = {"loaded_gantry_seconds": Crane.gantry_seconds, "crane_gap": 8}
    for key, value in figures.items():
        line = KeyLine(examples.get(key, value), PROSE["crane_keys"][key], value is not None)
        document.tables[()][key] = line
    document.tables[()]["relocations"] = KeyLine("bay", PROSE["crane_keys"]["relocations"], False)
    document.prefaces[next(iter(figures)),] = PROSE["crane"]


def _add_blocks(document: Document, parsed: ParsedSnapshots, stem: str) -> None:
    geometry = {name: keys for own in _profiles(parsed) for name, keys in own.geometry.items()}
    for number, read in enumerate(parsed.blocks):
        name = read.block.name
        lines = _unstated(read, _block_lines(read.block, geometry.get(name, NOTHING_GIVEN)))
        # Tomorrow's file has another name, so a block that is named after it gets no table.
        section = (parsed.config and parsed.config.section(name)) or name
        table = () if name == stem and not parsed.blocks[1:] else ("blocks", section)
        document.tables[table].update(lines)
        if lines and not number:
            document.prefaces[table or (next(iter(lines)),)] = PROSE["blocks"]


def _block_lines(block: Block, inferred: BlockSection) -> dict[str, KeyLine]:
    rules, row = block.rules, block.spelling.row
    lengths = {bay: sorted((rules.bay_lengths or {}).get(bay, ())) for bay in block.bays}
    bays = {bay: feet[0] if len(feet) == 1 else feet for bay, feet in lengths.items()}
    numbering = "consecutive" if rules.long_bays is not None else "odd-even"
    has_lengths = any(unit.length for unit in block)
    why = "GUESS: from where the 20s and 40s stand" if has_lengths else "OPEN: no length is known"
    lines = {
        "rows": KeyLine(inferred.rows or block.rows, "GUESS: the highest seen"),
        "max_tiers": KeyLine(block.max_tiers, "GUESS: the highest seen"),
        "bays": KeyLine(bays if rules.bay_lengths else list(bays)),
        "bay_numbering": KeyLine(numbering if rules.ground else "separate", why, has_lengths),
    }
    for key, zone in (("reefer_bays", rules.reefer_bays), ("hazardous_bays", rules.hazardous_bays)):
        remark = "GUESS: those that hold one" if zone else "OPEN: none is here now"
        lines[key] = KeyLine(sorted(zone or ()), remark, bool(zone))
    if inferred.closed:
        closed = list(map(list, inferred.closed))
        lines["closed"] = KeyLine(closed, "GUESS: these may not be there, or not be free")
    if row.style != "number":
        first = row.letter_value("A") - row.from_zero
        lines["row_labels"] = KeyLine(row.style, f"A is row {first}")
    if row.from_zero:
        lines["first_row"] = KeyLine(0)
    return lines


def _unstated(read: ReadBlock, lines: dict[str, KeyLine]) -> dict[str, KeyLine]:
    """Without what the file, the config or an option states."""
    if read.stated.get("max_tiers") == "assumed":
        remark = "GUESS: the tallest stack plus 2"
        return lines | {"max_tiers": KeyLine(read.block.max_tiers, remark)}
    stated = {*read.stated, *(key for key, by in _SETTLED_BY.items() if by in read.stated)}
    return {key: line for key, line in lines.items() if key not in stated}


def terminal_example(blocks: Sequence[ReadBlock]) -> str:
    """No snapshot shows how its blocks lie, so all of the table is commented out."""
    first, names, said = blocks[0].block, [own.block.name for own in blocks], PROSE["terminal_keys"]
    usual = {key: field.default for key, field in TerminalLayout.model_fields.items()}
    values = usual | {"lanes": [names[at : at + 2] for at in range(0, len(names), 2)]}
    crane = {"block": first.name, "bay": first.bays[0], "hours": ["06:00-22:00"]}
    example = Document()
    example.tables["terminal",] = {
        key: KeyLine(values[key] or names, remark) for key, remark in said.items() if key in values
    }
    example.tables["terminal", "cranes"] = {"rtg1": KeyLine(crane, said["crane"])}
    lines = [*textwrap.wrap(PROSE["terminal"].strip(), 98), *example.text().strip().split("\n")]
    return "\n" + "".join(f"# {line}".rstrip() + "\n" for line in lines)
