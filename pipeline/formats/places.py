"""Where each unit of a table stands: its block, and the labels of its bay, row and tier."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from pipeline.formats import patterns
from pipeline.formats.faults import shown
from pipeline.formats.headings import SLOT_FIELDS
from pipeline.formats.table import Table
from pipeline.formats.values import is_blank
from pipeline.yard.errors import InputError

_ON_A_CARRIER = re.compile(r"[TVRCGB]-", re.IGNORECASE)
_IN_THE_YARD = re.compile(patterns.YARD_PREFIX + r"(?=\w{5,}$|\w+\W\w+\W\w+\W\w+$)", re.IGNORECASE)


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


def read_places(table: Table, pattern: str | None, file_block: str) -> Places:
    """`file_block` names the block of a file that names none."""
    if all(name in table.cells for name in SLOT_FIELDS):
        return _from_columns(table, file_block)
    for name in SLOT_FIELDS:
        table.disuse(name)
    return _from_positions(table, pattern, file_block)


def _from_columns(table: Table, file_block: str) -> Places:
    bays, rows, tiers = (table.cells[name] for name in SLOT_FIELDS)
    if "block" not in table.cells and "position" in table.cells:
        # The block may be named only inside the position.
        named = [found for found in _split(table.cells["position"], None) if found]
        if any(found.groupdict().get("block") for found in named[:1]):
            for name in SLOT_FIELDS:
                table.disuse(name)
            return _from_positions(table, None, file_block)
    blocks: list[str | None] = list(table.cells.get("block") or [file_block] * len(table))
    nowhere = {text for text in {*rows, *tiers} if is_blank(text) or not text.strip("0")}
    for index, (bay, row, tier) in enumerate(zip(bays, rows, tiers, strict=True)):
        if row in nowhere and tier in nowhere and not re.search("[1-9]", bay):
            blocks[index] = None
    places = Places(blocks, bays, rows, tiers)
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


def _split(positions: list[str], pattern: str | None) -> Iterator[re.Match[str] | None]:
    short = [text for text in positions if len(text) <= patterns.MAX_POSITION_CHARACTERS]
    forms = [patterns.compile_pattern(pattern)] if pattern else patterns.usual_forms(short)
    prefixed = any(map(_IN_THE_YARD.match, short))
    for text in positions:
        found = None
        if len(text) <= patterns.MAX_POSITION_CHARACTERS and not (
            prefixed and _ON_A_CARRIER.match(text)
        ):
            for form in forms:
                if found := form.fullmatch(text):
                    break
        yield found


def _from_positions(table: Table, pattern: str | None, file_block: str) -> Places:
    positions, places = table.cells["position"], Places([], [], [], [])
    named = table.cells.get("block") or [file_block] * len(table)
    example, names_blocks = None, False
    for found, named_block in zip(_split(positions, pattern), named, strict=True):
        parts = found.groupdict() if found else dict.fromkeys(SLOT_FIELDS, "")
        block = sys.intern(parts.get("block", "").strip() or named_block) if found else None
        places.blocks.append(block)
        places.bays.append(sys.intern(parts["bay"].strip()))
        places.rows.append(sys.intern(parts["row"].strip()))
        places.tiers.append(sys.intern(parts["tier"].strip()))
        if found and block is not None and block not in places.templates:
            places.templates[block] = patterns.template_of(found)
            example, names_blocks = example or found, names_blocks or bool(parts.get("block"))
    if example is None and pattern and any(_split(positions, None)):
        table.reading.warn(f"{table.source}: no position fits '{pattern}', so it was not used")
        return _from_positions(table, None, file_block)
    _require_clear_split(table, places, pattern)
    if example:
        table.reading.note(f"positions split as in {_explained(example)}")
        _blame_near_misses(places, positions, named, example)
    if names_blocks:
        table.disuse("block")
    return places


def _explained(found: re.Match[str]) -> str:
    parts = ", ".join(f"{name} {part}" for name, part in found.groupdict().items() if part)
    return f"{shown(found.string)}: {parts}"


def _require_clear_split(table: Table, places: Places, pattern: str | None) -> None:
    """Refuse a file in which many positions look like slots, yet fit no form."""
    positions = table.cells["position"]
    pairs = list(zip(positions, places.blocks, strict=True))
    lengths = Counter(len(text) for text, block in pairs if block is not None)
    slots = [text for text, block in pairs if block is None and _looks_like_a_slot(text)]
    alike = [text for text in slots if text.isalnum() and len(text) in lengths]
    outnumbered = sum(not _ON_A_CARRIER.match(text) for text in slots) > 2 * lengths.total()
    if not slots or (
        lengths and not outnumbered and (pattern or len(alike) <= max(1, lengths.total() / 4))
    ):
        return
    trouble = f"does not fit '{pattern}'" if pattern else "does not show where its parts begin"
    proposal = patterns.propose([text for text in positions if _looks_like_a_slot(text)])
    remedy = (
        f"'{proposal[0]}' would read {_explained(proposal[1])}"
        if proposal
        else f"'{patterns.EXAMPLE}' is an example"
    )
    raise InputError(
        f"{table.locate(positions.index(slots[0]))}: the position {shown(slots[0])} {trouble}. "
        f"Give --position-pattern, or position_pattern in the config: {remedy}"
    )


def _looks_like_a_slot(text: str) -> bool:
    return len(text) <= patterns.MAX_POSITION_CHARACTERS and sum(map(str.isdigit, text)) >= 3


def _blame_near_misses(
    places: Places, positions: list[str], named: list[str], example: re.Match[str]
) -> None:
    """A position that starts as those of a block do is a slip, not a place outside the stacks."""
    starts = {
        template.partition("{bay")[0].format(block=block, row="", tier="").casefold(): block
        for block, template in places.templates.items()
        if "{block" in template.partition("{bay")[0]
    }
    lengths = sorted(set(map(len, starts)), reverse=True)
    for index, text in enumerate(positions):
        if places.blocks[index] is not None or not re.search(r"\d", text):
            continue
        start = next((text[:n] for n in lengths if text[:n].casefold() in starts), "")
        rest = text[len(start) :]
        like_a_slot = rest[:1].isdigit() or (
            len(text) >= len(example.string) - 1
            and rest[-1:].isdigit()
            and not start[-1:].isalpha()
        )
        if start and like_a_slot:
            places.blocks[index] = starts[start.casefold()]
        elif not starts and text[0].isdigit() and named[index] in places.templates:
            places.blocks[index] = named[index]
        else:
            continue
        places.unsplit[index] = (
            f"the position {shown(text)} is not of the form {_explained(example)}"
        )
