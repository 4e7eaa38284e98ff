"""Whether two terminals each have a block of one name, or only share its units."""

from pipeline.files.faults import shown
from pipeline.reading.applying.positions import Places
from pipeline.reading.applying.table import Table
from pipeline.reading.applying.terminals import rows_by_terminal
from pipeline.reading.inferring.columns import adopt
from pipeline.reading.words import means


def infer_terminals(table: Table, places: Places) -> None:
    adopt(table, "terminal", lambda column: column.values and means(column.heading, "TERMINAL"))
    said_by = table.heading("terminal") if "terminal" in table.cells else "the positions"
    for block, parts in rows_by_terminal(table, places).items():
        if len(names := list(filter(None, parts))) < 2:
            continue
        if _share_their_stacks(places, list(parts.values())):
            table.reading.note(f"units of each {said_by} share stacks, so {block} is one block")
            continue
        table.profile.positions.shared_names.add(block)
        table.warn(
            f"by {said_by}, there is a block {block} in each of "
            f"{', '.join(map(shown, names[:10]))}. They are planned apart, as "
            f"{names[0]}-{block} and so on, which are also their names in the config. If they "
            "are one block, put `terminal = false` under [columns]"
        )


def _share_their_stacks(places: Places, parts: list[list[int]]) -> bool:
    """Then the column says where each unit is bound for or belongs, and not where it stands."""
    slots = [{(places.bays[i], places.rows[i], places.tiers[i]) for i in own} for own in parts]
    stacks = [{slot[:2] for slot in own} for own in slots]
    collide = len(set().union(*slots)) < sum(map(len, slots))
    return not collide and len(set().union(*stacks)) < sum(map(len, stacks))
