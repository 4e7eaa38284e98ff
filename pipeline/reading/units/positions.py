"""Where each unit of a table stands: its block, and the labels of its bay, row and tier."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import compress
from sys import intern

from pipeline.files.faults import Undecided, quoted, shown
from pipeline.reading.units import position_patterns as patterns
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank, whole_number
from pipeline.reading.units.position_slips import SlipReader, block_slips, marks_of, place_in
from pipeline.reading.units.vocabulary import SLOT_FIELDS

_ON_A_CARRIER = re.compile(r"[TVRCGB]-", re.IGNORECASE)
_IN_THE_YARD = re.compile(patterns.YARD_PREFIX, re.IGNORECASE)


@dataclass
class Places:
    """Lists with an item for each row of the table. A unit in no stack has no block."""

    blocks: list[str | None]
    bays: list[str]
    rows: list[str]
    tiers: list[str]
    # By block, where positions are written as one string.
    templates: dict[str, str] = field(default_factory=dict)
    # By row: why a position that seems to lie in its block cannot be split.
    unsplit: dict[int, str] = field(default_factory=dict)
    # By row: the signs that were taken off a position to find its slot.
    marks: dict[int, str] = field(default_factory=dict)
    # The file names no block, so its own name stands in.
    named_by_file: bool = False
    # The rows of a slot list that hold no unit, and those of them in which nothing may be set.
    free: set[int] = field(default_factory=set)
    blocked: set[int] = field(default_factory=set)

    @property
    def labels(self) -> tuple[list[str], list[str], list[str]]:
        return self.bays, self.rows, self.tiers

    def add(self, found: re.Match[str] | None, named_block: str) -> None:
        """Append a position that has been split, or None for one that could not be."""
        block, bay, row, tier = place_in(found, named_block) if found else (None, "", "", "")
        if found and block not in self.templates:
            self.templates[block or ""] = patterns.template_of(found)
        self.blocks.append(block and intern(block))
        self.bays.append(intern(bay))
        self.rows.append(intern(row))
        self.tiers.append(intern(tier))


def read_places(
    table: Table, pattern: str | None, file_block: str, harmless: Collection[str] = ()
) -> Places:
    """`file_block` names the block of a file that names none. Some marks may be `harmless`."""
    if all(name in table.cells for name in SLOT_FIELDS) and not _needs_positions(table, pattern):
        places = _from_columns(table, file_block)
    else:
        table.disuse(*SLOT_FIELDS)
        places = _from_positions(table, pattern, file_block)
    if slips := block_slips(table, places.blocks, places.labels):
        for index, block in enumerate(places.blocks):
            if block in slips:
                places.blocks[index], places.marks[index] = slips[block], marks_of(block)
    if "position" in table.cells:
        _blame_marks(table, places, harmless)
    in_positions = any("{block" in template for template in places.templates.values())
    places.named_by_file = "block" not in table.cells and not in_positions
    return places


def _blame_marks(table: Table, places: Places, harmless: Collection[str]) -> None:
    """Screens mark a position that is only planned, and then the unit is not there."""
    for index, marks in places.marks.items():
        if marks and marks.casefold() not in harmless:
            places.unsplit[index] = (
                f"the position {shown(table.cells['position'][index])} is marked with "
                f"{shown(marks)}, which may mean that the unit is only planned there. If it "
                f"stands there, put `marks = [{quoted(marks)}]` under "
                "[values] in the config"
            )


def place_text(table: Table, index: int) -> str:
    """A row's place as the file has it."""
    cells = table.cells
    if "position" in cells:
        return cells["position"][index]
    parts = (cells[name][index] for name in ("block", *SLOT_FIELDS) if name in cells)
    return "-".join(filter(None, parts))


def counts_tiers_from_zero(places: Places) -> bool:
    """Whether most stacks begin at tier 0. A lone 0-0-0 is what some systems write for nowhere."""
    zeros = {label for label in set(places.tiers) if whole_number(label) == 0}
    if not zeros:
        return False
    slots = list(zip(places.blocks, *places.labels, strict=True))
    real = {slot[:3] for slot in slots if slot[0] and re.search("[1-9A-Za-z]", "".join(slot[1:]))}
    return 2 * len(real.intersection(slot[:3] for slot in slots if slot[3] in zeros)) > len(real)


def _needs_positions(table: Table, pattern: str | None) -> bool:
    """Whether the block is named nowhere but inside the position."""
    if "block" in table.cells or "position" not in table.cells:
        return False
    first = _first_split(table.cells["position"], pattern)
    return bool(first and first.groupdict().get("block"))


def _from_columns(table: Table, file_block: str) -> Places:
    bays, rows, tiers = (table.cells[name] for name in SLOT_FIELDS)
    blocks: list[str | None] = list(table.cells.get("block") or [file_block] * len(table))
    places = Places(blocks, bays, rows, tiers)
    zero_is_nowhere = not counts_tiers_from_zero(places)
    labels = {*rows, *tiers}
    nowhere = {
        text for text in labels if is_blank(text) or (zero_is_nowhere and not text.strip("0"))
    }
    for index in range(len(table)) if nowhere else ():
        if {rows[index], tiers[index]} <= nowhere and not re.search("[1-9]", bays[index]):
            blocks[index] = None
    if "position" in table.cells:
        _copy_spelling(places, table.cells["position"])
        if not places.templates:
            table.disuse("position")
    return places


def _copy_spelling(places: Places, positions: list[str]) -> None:
    """Learn from a position column how the site joins the parts that it also gives apart."""
    first = {block: index for index, block in reversed(list(enumerate(places.blocks))) if block}
    for block, index in first.items():
        labels = (places.bays[index], places.rows[index], places.tiers[index])
        parts = (
            rf"(?P<{name}>0*{re.escape(label.lstrip('0'))})"
            for name, label in zip(SLOT_FIELDS, labels, strict=True)
        )
        form = rf".*?(?P<block>{re.escape(block)})?\W*" + r"[\W_]*".join(parts)
        if found := re.fullmatch(form, positions[index][: patterns.MAX_POSITION_CHARACTERS]):
            template = patterns.template_of(found)
            for name in SLOT_FIELDS:
                template = template.replace(f"{{{name}}}", f"{{{name}:0>{len(found[name])}}}")
            places.templates[block] = template


def _forms(positions: list[str], pattern: str | None) -> list[re.Pattern[str]]:
    return [patterns.compile_pattern(pattern)] if pattern else patterns.usual_forms(positions)


def split_positions(positions: list[str], pattern: str | None) -> Iterator[re.Match[str] | None]:
    forms = _forms(positions, pattern)
    prefixed = any(map(_IN_THE_YARD.match, positions))
    for text in positions:
        found, on_a_carrier = None, prefixed and _ON_A_CARRIER.match(text)
        if len(text) <= patterns.MAX_POSITION_CHARACTERS and not on_a_carrier:
            for form in forms:
                if found := form.fullmatch(text):
                    break
        yield found


def _first_split(positions: list[str], pattern: str | None) -> re.Match[str] | None:
    return next(filter(None, split_positions(positions, pattern)), None)


def _from_positions(table: Table, pattern: str | None, file_block: str) -> Places:
    positions, places = table.cells["position"], Places([], [], [], [])
    example = _first_split(positions, pattern)
    if pattern and not example and (example := _first_split(positions, None)):
        table.warn(f"no position fits '{pattern}', so it was not used")
        pattern = None
    named = table.cells.get("block") or [file_block] * len(table)
    for found, named_block in zip(split_positions(positions, pattern), named, strict=True):
        places.add(found, named_block)
    slips = _mend(table, places, named, pattern) if example and None in places.blocks else None
    _require_clear_split(table, places, pattern)
    if not example:
        return places
    table.reading.note(f"positions split as in {_explained(example)}")
    if not pattern:
        _require_real_rows(table, places)
        labels = [set(own) - {""} for own in places.labels]
        table.reading.choose("position_pattern", patterns.pattern_of(example, labels))
    if None in places.blocks:
        _blame_near_misses(places, positions, named, example, slips)
    if example.groupdict().get("block"):
        table.disuse("block")
    return places


def _mend(table: Table, places: Places, named: list[str], pattern: str | None) -> SlipReader | None:
    """Place the positions that were typed in another way, or marked with a sign."""
    positions = table.cells["position"]
    odd = {
        index: text
        for index, text in enumerate(positions)
        if places.blocks[index] is None and patterns.looks_like_a_slot(text)
        if not _ON_A_CARRIER.match(text) or text[0] in places.templates
    }
    # Where all parts touch, a few positions may fit a usual form by chance and be no guide.
    is_dense = not pattern and all(map(str.isalnum, compress(positions, places.blocks)))
    if not odd or (is_dense and any(map(str.isalnum, odd.values()))):
        return None
    rows = zip(places.blocks, *places.labels, strict=True)
    sound = sorted({(block, bay, row, tier) for block, bay, row, tier in rows if block})
    slips = SlipReader(sound, _forms(positions, pattern))
    mended = {i: place for i, text in odd.items() if (place := slips.mend(text, named[i]))}
    for index, place in mended.items():
        places.blocks[index], places.bays[index], places.rows[index], places.tiers[index] = place
        places.marks[index] = marks_of(odd[index])
    if retyped := [index for index in mended if not places.marks[index]]:
        read = "block {}, bay {}, row {}, tier {}".format(*mended[retyped[0]])
        about = f"the position {shown(odd[retyped[0]])} is not written like the others"
        table.warn_of(retyped, f"{about}, and is read as {read}")
    return slips


def _explained(found: re.Match[str]) -> str:
    parts = ", ".join(f"{name} {part}" for name, part in found.groupdict().items() if part)
    return f"{shown(found.string)}: {parts}"


def _require_clear_split(table: Table, places: Places, pattern: str | None) -> None:
    """Refuse a file in which many positions look like slots, yet fit no form."""
    positions = table.cells["position"]
    odd = compress(positions, (block is None for block in places.blocks))
    if not (slots := list(filter(patterns.looks_like_a_slot, odd))):
        return
    split = list(compress(positions, places.blocks))
    # Where digits run into letters, only the lettered rows fit a usual form, and they by chance.
    lengths = set() if pattern else set(map(len, split))
    alike = sum(text.isalnum() and len(text) in lengths for text in slots)
    by_chance = alike > max(1, len(split) / 4)
    if not split or by_chance or sum(not _ON_A_CARRIER.match(t) for t in slots) > 2 * len(split):
        trouble = f"does not fit '{pattern}'" if pattern else "does not show where its parts begin"
        raise _unclear(table, slots[0], trouble)


def _require_real_rows(table: Table, places: Places) -> None:
    """A letter that never changes is no row, if the true one may be among the digits before it."""
    letters = set(places.rows) - {""}
    if len(letters) != 1 or not (letter := letters.pop()).isalpha():
        return
    stacks = {stack for stack in zip(places.blocks, places.bays, strict=True) if stack[0]}
    blocks = {block or "" for block, _ in stacks}
    digits = 1 if len(blocks) > 1 and len(stacks) > 3 else 2
    if len(stacks) > 1 and all(block[-digits:].isdigit() for block in blocks):
        first = next(compress(table.cells["position"], places.blocks))
        trouble = f"has the same {letter} as all others, which is no row"
        raise _unclear(table, first, trouble, letter)


def _unclear(table: Table, position: str, trouble: str, letter: str = "") -> Undecided:
    positions, pattern = table.cells["position"], patterns.EXAMPLE
    remedy = f"'{pattern}' is an example"
    if proposal := patterns.propose(list(filter(patterns.looks_like_a_slot, positions)), letter):
        pattern, remedy = proposal[0], f"'{proposal[0]}' would read {_explained(proposal[1])}"
    return Undecided(
        f"{table.locate(positions.index(position))}: the position {shown(position)} {trouble}. "
        f"Give --position-pattern, or position_pattern in the config: {remedy}",
        "position_pattern",
        pattern,
    )


def _blame_near_misses(
    places: Places,
    positions: list[str],
    named: list[str],
    example: re.Match[str],
    mender: SlipReader | None,
) -> None:
    """A position that starts as those of a block do is a slip, not a place outside the stacks."""
    openings = {block: text.partition("{bay")[0] for block, text in places.templates.items()}
    starts = {
        opening.format(block=block, row="", tier="").casefold(): block
        for block, opening in openings.items()
        if "{block" in opening
    }
    lengths = sorted(set(map(len, starts)), reverse=True)
    form = _explained(example)
    for index, text in enumerate(positions):
        if places.blocks[index] is not None or not text:
            continue
        start = next((text[:n] for n in lengths if text[:n].casefold() in starts), "")
        if start and _goes_on_as_a_slot(start, text, example.string):
            places.blocks[index] = starts[start.casefold()]
        elif not starts and text[0].isdigit() and named[index] in places.templates:
            places.blocks[index] = named[index]
        elif mender and not _ON_A_CARRIER.match(text) and (block := mender.opening_block(text)):
            places.blocks[index] = block
        else:
            continue
        places.unsplit[index] = f"the position {shown(text)} is not of the form {form}"


def _goes_on_as_a_slot(start: str, text: str, example: str) -> bool:
    """1A-28-06 and 1A-two-06-1 do. 1A-HEAP and, for a block A, APRON1 do not."""
    if text[len(start) :][:1].isdigit():
        return True
    return not start[-1].isalpha() and text[-1].isdigit() and len(text) >= len(example) - 1
