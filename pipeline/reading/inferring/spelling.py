"""How each block labels its bays, rows and tiers, with the rest of its file as a guide."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipeline.reading.applying.positions import Places, counts_tiers_from_zero
from pipeline.reading.applying.table import Table
from pipeline.reading.cells import axes
from pipeline.reading.cells.numbers import whole_number
from pipeline.yard.spelling import Spelling, Style

_ANY_WIDTH = 9


def infer_spellings(table: Table, places: Places, members: Mapping[str, Sequence[int]]) -> None:
    labels = {
        block: [set(map(column.__getitem__, indexes)) - {""} or {"1"} for column in places.labels]
        for block, indexes in members.items()
    }
    padded = [axes.padded_width(set(column)) for column in places.labels]
    runs_into_letters = any(axes.style_of(rows) == "digit-letter" for _, rows, _ in labels.values())
    has_lettered_tiers = not any(map(str.isdecimal, set(places.tiers)))
    tiers_from_zero = counts_tiers_from_zero(places)
    rows_from_zero = _rows_from_zero(table, places, tiers_from_zero)
    for block, (bays, rows, tiers) in labels.items():
        template, stated = places.templates.get(block), table.profile.stated(block)
        # Parts that touch keep their width even where no zero shows it.
        widths = [_ANY_WIDTH] * 3 if template and ":0>" not in template else padded
        row_style = stated.row_labels or _row_style(table, block, rows, runs_into_letters)
        from_zero = rows_from_zero if stated.first_row is None else stated.first_row == 0
        row = axes.axis_of(rows, row_style, widths[1])
        tier_style = axes.style_of(tiers) if has_lettered_tiers else "number"
        table.profile.spellings[block] = Spelling(
            axes.axis_of(bays, "number", widths[0]),
            replace(row, from_zero=from_zero and row_style != "letter"),
            replace(axes.axis_of(tiers, tier_style, widths[2]), from_zero=tiers_from_zero),
            template or Spelling.template,
        )


def _rows_from_zero(table: Table, places: Places, tiers_from_zero: bool) -> bool:
    """Where tiers count from 1, a single unit in row 0 is more likely a slip."""
    zeros = {label for label in set(places.rows) if whole_number(label) == 0}
    pairs = zip(places.rows, places.blocks, strict=True) if zeros else ()
    rows = [index for index, (row, block) in enumerate(pairs) if block and row in zeros]
    if tiers_from_zero:
        table.reading.note(f"tiers {'and rows ' * bool(rows)}count from 0")
    elif rows[1:]:
        table.reading.note(f"rows count from 0, as on {table.entry} {table.lines[rows[0]]}")
    return len(rows) > (0 if tiers_from_zero else 1)


def _row_style(table: Table, block: str, rows: set[str], runs_into_letters: bool) -> Style:
    style = axes.style_of(rows)
    if style == "digit-letter" and not rows & {"9", "09"}:
        table.warn(
            f"block {block} has rows in digits and in letters, so A is read as 10: if A is 1, "
            "set row_labels in the config"
        )
    is_alike = runs_into_letters and all(len(label) == 1 for label in rows)
    return "digit-letter" if is_alike and style == "letter" else style
