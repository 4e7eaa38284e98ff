"""Holds the positions that a work list gives against those of the snapshot."""

from collections.abc import Mapping
from typing import cast

from pipeline.files.faults import shown
from pipeline.reading.applying.positions import Places, Stray, place_text, split_positions
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import SLOT_FIELDS
from pipeline.reading.cells.position_patterns import Place, place_in, squeezed

_NAMED_IN_FULL = 20


def compare_places(
    listed: Table, row_of: Mapping[str, int], snapshot: Table, places: Places
) -> list[Stray]:
    """Name each container that the list knows in another slot. Gives where units may then be."""
    if not (theirs := _places(listed)):
        return []
    pairs = [
        (row_of[name], places.place(index), there)
        for index, name in enumerate(snapshot.cells["container"])
        if name in row_of and places.blocks[index] and (there := theirs[row_of[name]])
    ]
    moved = sorted(pair for pair in pairs if _differ(*pair[1:]))
    # Where none agrees and none names a block, they are places on the ship.
    if len(moved) == len(pairs) > 1 and not any(there[0] for *_, there in moved):
        listed.reading.note("its positions are not those of the yard, and were not compared")
        return []
    for row, here, _ in moved[:_NAMED_IN_FULL]:
        listed.warn_of(
            [row],
            f"it stands at {shown(place_text(listed, row))} here, but at {'-'.join(here)} in "
            f"{snapshot.source}, which the plan follows: the snapshot may be out of date",
        )
    if more := moved[_NAMED_IN_FULL:]:
        listed.warn(f"and {len(more):,} more stand elsewhere")
    elsewhere = {row: (there[0] or here[0], *there[1:]) for row, here, there in moved}
    agreed = {row for row, *_ in pairs}
    elsewhere |= {row: there for row, there in enumerate(theirs) if there and row not in agreed}
    return [Stray(at, f"{listed.locate(row)} is listed there") for row, at in elsewhere.items()]


def _places(listed: Table) -> list[Place | None]:
    blocks = listed.column("block")
    if "position" in listed.cells:
        found = split_positions(listed.cells["position"], listed.profile.position_forms)
        return [own and place_in(own, block) for own, block in zip(found, blocks, strict=True)]
    rows = zip(blocks, *(listed.cells.get(name, ()) for name in SLOT_FIELDS), strict=False)
    return [cast("Place", place) if all(place[1:]) else None for place in rows]


def _differ(here: tuple[str, ...], there: tuple[str, ...]) -> bool:
    is_elsewhere = here != there and not squeezed(here[0]).endswith(squeezed(there[0]))
    return is_elsewhere or list(map(_number, here[1:])) != list(map(_number, there[1:]))


def _number(label: str) -> str:
    """One file may write row F where the other writes 06."""
    label = label.strip().lstrip("0").upper().removesuffix(".0")
    return str(ord(label) - ord("A") + 1) if len(label) == 1 and label.isalpha() else label
