"""The form of a file's positions, and what those that do not fit it must mean."""

import re
from collections.abc import Iterator
from itertools import compress

from pipeline.files.faults import Undecided, shown
from pipeline.reading.applying.positions import Places, explained, first_split
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import SLOT_FIELDS
from pipeline.reading.cells.position_patterns import (
    EXAMPLE,
    ON_A_CARRIER,
    compile_pattern,
    looks_like_a_slot,
)
from pipeline.reading.inferring.patterns import pattern_of, propose, usual_forms
from pipeline.reading.inferring.slips import SlipReader, misnamed_blocks

# A position that fits no form, and the block in the column beside it.
Odd = tuple[str, str]


def position_forms(positions: list[str], pattern: str | None) -> list[re.Pattern[str]]:
    return [compile_pattern(pattern)] if pattern else usual_forms(positions)


def infer_position_forms(table: Table) -> None:
    """Columns of bay, row and tier are used, unless the block is named only inside the position."""
    has_columns = all(name in table.cells for name in SLOT_FIELDS)
    if has_columns and ("block" in table.cells or "position" not in table.cells):
        return
    positions, pattern = table.cells["position"], table.profile.position_pattern
    first = first_split(positions, forms := position_forms(positions, pattern))
    if has_columns and not (first and first.groupdict().get("block")):
        return
    if pattern and not first and first_split(positions, usual := usual_forms(positions)):
        table.warn(f"no position fits '{pattern}', so it was not used")
        forms = usual
    table.disuse(*SLOT_FIELDS)
    table.profile.positions.forms = forms


def infer_slips(table: Table, places: Places) -> None:
    """Raises Undecided where it is not a few positions that are odd, but their form."""
    form = table.profile.positions
    if form.forms:
        positions, pattern = table.cells["position"], table.profile.position_pattern
        pattern = pattern if pattern and form.forms == [compile_pattern(pattern)] else None
        example = first_split(positions, form.forms)
        odd = list(places.odd.values())
        slips = _retyped(table, places, odd, pattern) if example and odd else None
        odd = [own for own in odd if own not in form.retyped]
        _require_clear_split(table, places, [text for text, _ in odd], pattern)
        if example and not pattern:
            _require_real_rows(table, places)
            labels = [set(own) - {""} for own in places.labels]
            table.reading.choose("position_pattern", pattern_of(example, labels))
        if example and odd:
            form.unreadable = dict(_near_misses(places, odd, example, slips))
    form.misnamed = misnamed_blocks(table, places)


def _retyped(
    table: Table, places: Places, odd: list[Odd], pattern: str | None
) -> SlipReader | None:
    """Find the slots of the positions that were typed in another way, or marked with a sign."""
    slots = (own for own in odd if looks_like_a_slot(own[0]))
    odd = [own for own in slots if not ON_A_CARRIER.match(own[0]) or own[0][0] in places.templates]
    # Where all parts touch, a few positions may fit a usual form by chance and be no guide.
    split = compress(table.cells["position"], places.blocks)
    may_be_chance = not pattern and any(text.isalnum() for text, _ in odd)
    if not odd or (may_be_chance and all(map(str.isalnum, split))):
        return None
    rows = zip(places.blocks, *places.labels, strict=True)
    sound = sorted({(block, bay, row, tier) for block, bay, row, tier in rows if block})
    slips = SlipReader(sound, (form := table.profile.positions).forms)
    form.retyped = {own: place for own in odd if (place := slips.mend(*own))}
    return slips


def _require_clear_split(table: Table, places: Places, odd: list[str], pattern: str | None) -> None:
    """Refuse a file in which many positions look like slots, yet fit no form."""
    if not (slots := list(filter(looks_like_a_slot, odd))):
        return
    split = list(compress(table.cells["position"], places.blocks))
    split += (text for text, _ in table.profile.positions.retyped)
    # Where digits run into letters, only the lettered rows fit a usual form, and they by chance.
    lengths = set() if pattern else set(map(len, split))
    alike = sum(text.isalnum() and len(text) in lengths for text in slots)
    by_chance = alike > max(1, len(split) / 4)
    if not split or by_chance or sum(not ON_A_CARRIER.match(t) for t in slots) > 2 * len(split):
        trouble = f"does not fit '{pattern}'" if pattern else "does not show where its parts begin"
        raise _unclear(table, slots[0], trouble)


def _near_misses(
    places: Places, odd: list[Odd], example: re.Match[str], slips: SlipReader | None
) -> Iterator[tuple[Odd, tuple[str, str]]]:
    """A position that starts as those of a block do is a slip, not a place outside the stacks."""
    openings = {block: text.partition("{bay")[0] for block, text in places.templates.items()}
    starts = {
        opening.format(block=block, row="", tier="").casefold(): block
        for block, opening in openings.items()
        if "{block" in opening
    }
    lengths = sorted(set(map(len, starts)), reverse=True)

    def block_of(text: str, named: str) -> str | None:
        start = next((text[:n] for n in lengths if text[:n].casefold() in starts), "")
        if start and _goes_on_as_a_slot(start, text, example.string):
            return starts[start.casefold()]
        if not starts and text[:1].isdigit() and named in places.templates:
            return named
        return slips.opening_block(text) if slips and not ON_A_CARRIER.match(text) else None

    for text, named in odd:
        if block := block_of(text, named):
            cause = f"the position {shown(text)} is not of the form {explained(example)}"
            yield (text, named), (block, cause)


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
    positions, pattern = table.cells["position"], EXAMPLE
    remedy = f"'{pattern}' is an example"
    if proposal := propose(list(filter(looks_like_a_slot, positions)), letter):
        pattern, remedy = proposal[0], f"'{proposal[0]}' would read {explained(proposal[1])}"
    return Undecided(
        f"{table.locate(positions.index(position))}: the position {shown(position)} {trouble}. "
        f"Give --position-pattern, or position_pattern in the config: {remedy}",
        "position_pattern",
        pattern,
    )


def _goes_on_as_a_slot(start: str, text: str, example: str) -> bool:
    """1A-28-06 and 1A-two-06-1 do. 1A-HEAP and, for a block A, APRON1 do not."""
    if text[len(start) :][:1].isdigit():
        return True
    return not start[-1].isalpha() and text[-1].isdigit() and len(text) >= len(example) - 1
