"""The form of a file's positions, and what those that do not fit it must mean."""

import re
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
from pipeline.reading.inferring.slips import Slips, mend_block_names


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
    table.profile.position_forms = forms


def infer_slips(table: Table, places: Places) -> None:
    """Raises Undecided where it is not a few positions that are odd, but their form."""
    if forms := table.profile.position_forms:
        pattern = table.profile.position_pattern
        pattern = pattern if pattern and forms == [compile_pattern(pattern)] else None
        if not (example := first_split(table.cells["position"], forms)):
            _require_clear_split(table, places, pattern)
            return
        if not pattern:
            labels = [set(own) - {""} for own in places.labels]
            table.reading.choose("position_pattern", pattern_of(example, labels))
        slips = Slips(table, places, example)
        slips.mend_retyped(is_form_stated=bool(pattern))
        _require_clear_split(table, places, pattern)
        if not pattern:
            _require_real_rows(table, places)
        slips.blame_near_misses()
    mend_block_names(table, places)


def _require_clear_split(table: Table, places: Places, pattern: str | None) -> None:
    """Refuse a file in which many positions look like slots, yet fit no form."""
    if not (slots := [text for text, _ in places.odd.values() if looks_like_a_slot(text)]):
        return
    split = list(compress(table.cells["position"], places.blocks))
    # Where digits run into letters, only the lettered rows fit a usual form, and they by chance.
    lengths = set() if pattern else set(map(len, split))
    alike = sum(text.isalnum() and len(text) in lengths for text in slots)
    by_chance = alike > max(1, len(split) / 4)
    if not split or by_chance or sum(not ON_A_CARRIER.match(t) for t in slots) > 2 * len(split):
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
