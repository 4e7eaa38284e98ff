"""Builds a block: the site's own word where it gives one, and inference for the rest."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from operator import attrgetter

from pipeline.yard.block import Block, Container, Rules, Stack
from pipeline.yard.errors import InputError, require_number
from pipeline.yard.ground import (
    SHORT_FEET,
    Piles,
    even_neighbours,
    fits_numbering,
    odd_and_even,
    plain_numbers,
)
from pipeline.yard.imdg import require_class
from pipeline.yard.spelling import Spelling

MAX_BAY_NUMBER = 9_999
MAX_ROWS = 200
MAX_TIERS = 50
MAX_STACKS = 200_000
_SWITCHES = ("length", "ground", "zones", "segregation", "above")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a site says about a block. Whatever is left out is inferred from the snapshot."""

    rows: int | None = None
    max_tiers: int | None = None
    # Bays that exist even when empty, each with the lengths that it takes besides those it holds.
    bays: Mapping[int, Collection[int]] = field(default_factory=dict)
    closed: Collection[tuple[int, int]] = ()
    # Stacks that may not be built as high as `max_tiers`.
    tier_limits: Mapping[tuple[int, int], int] = field(default_factory=dict)
    reefer_bays: Collection[int] | None = None
    hazardous_bays: Collection[int] | None = None
    length: bool = True
    ground: bool | None = None
    # Bays count 1, 2, 3, and a unit over 20 ft covers the next bay too.
    consecutive: bool = False
    zones: bool = True
    above: bool = True
    segregation: bool = True
    # IMDG classes that clash never touch. These keep them more rows or bay numbers apart than so.
    segregation_rows: int = 1
    segregation_bays: int = 0
    # Such as {"1": [30], "5.1": [2, 6]}: a class goes to its bays alone, and no other goes there.
    class_bays: Mapping[str, Collection[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.rows is not None:
            require_number("rows", self.rows, 1, MAX_ROWS, whole=True)
        if self.max_tiers is not None:
            require_number("max_tiers", self.max_tiers, 1, MAX_TIERS, whole=True)
        for bay in self.bays:
            require_number("a bay", bay, 0, MAX_BAY_NUMBER, whole=True)
        for tiers in set(self.tier_limits.values()):
            require_number("a tier limit", tiers, 1, MAX_TIERS, whole=True)
        require_number("segregation_rows", self.segregation_rows, 1, MAX_ROWS, whole=True)
        require_number("segregation_bays", self.segregation_bays, 0, MAX_BAY_NUMBER, whole=True)
        for name in self.class_bays:
            require_class("a key of class_bays", name)


def make_block(
    name: str,
    stacks: Mapping[tuple[int, int], Sequence[Container]] | Piles,
    layout: Layout | None = None,
    spelling: Spelling | None = None,
    *,
    doubtful: Mapping[str, Collection[str]] | None = None,
) -> Block:
    """Build a block from its stacks, each keyed by (bay, row) and listed bottom first.

    `doubtful` names, under "reefer" and "hazardous", the units that have that mark by a guess.
    They keep to its zone or to their own bay, but do not show that their bay is in the zone.
    """
    layout = layout or Layout()
    given = dict(zip(map(Stack._make, stacks), map(tuple, stacks.values()), strict=True))
    _check_stacks(name, given)
    piles = {stack: given[stack] for stack in sorted(given) if given[stack]}
    bays = tuple(sorted({stack.bay for stack in given} | set(layout.bays)))
    rows = max(layout.rows or 1, max((stack.row for stack in given), default=1))
    if len(bays) * rows > MAX_STACKS:
        raise InputError(
            f"block {name} has {len(bays) * rows:,} stacks, over the limit of {MAX_STACKS:,}"
        )
    return Block(
        name=name,
        stacks=piles,
        bays=bays,
        rows=rows,
        max_tiers=layout.max_tiers or max(map(len, piles.values()), default=1),
        rules=_with_zones(_infer_rules(piles, bays, rows, layout), piles, layout, doubtful or {}),
        spelling=spelling or Spelling(),
    )


def _check_stacks(name: str, piles: Piles) -> None:
    for bay in {stack.bay for stack in piles}:
        require_number(f"block {name}: a bay", bay, 0, MAX_BAY_NUMBER, whole=True)
    for row in {stack.row for stack in piles}:
        require_number(f"block {name}: a row", row, 1, MAX_ROWS, whole=True)
    tallest = max(map(len, piles.values()), default=0)
    require_number(f"block {name}: a stack's height", tallest, 0, MAX_TIERS)
    names = [container.name for pile in piles.values() for container in pile]
    if len(set(names)) < len(names):
        ((twice, _),) = Counter(names).most_common(1)
        raise InputError(f"block {name}: container {twice} stands in two slots")


def _infer_rules(piles: Piles, bays: tuple[int, ...], rows: int, layout: Layout) -> Rules:
    placed: dict[int, list[Container]] = defaultdict(list)
    for stack, pile in piles.items():
        placed[stack.bay] += pile
    held = {bay: {unit.length for unit in units} for bay, units in placed.items()}
    ground = layout.ground
    if ground is None:
        ground = layout.consecutive or odd_and_even(piles).holds
    by_parity = ground and not layout.consecutive
    has_oog, has_empties, has_classes = (
        any(any(map(attrgetter(mark), units)) for units in placed.values())
        for mark in ("oog", "empty", "imdg_classes")
    )
    # Rows beyond the site's own count keep what stands in them but take nothing more.
    beyond = range((layout.rows or rows) + 1, rows + 1)
    closed = {*layout.closed, *((bay, row) for bay in bays for row in beyond)}
    lengths = _bay_lengths(held, bays, layout, by_parity) if layout.length else None
    return Rules(
        closed=frozenset(Stack(*stack) for stack in closed),
        bay_lengths=lengths,
        unsized_bays=_unsized_bays(held, bays, lengths),
        ground=ground,
        even_neighbours=by_parity and even_neighbours(piles, bays),
        long_bays=_long_bays(held, bays, layout) if ground and layout.consecutive else None,
        tier_limits={Stack(*stack): tiers for stack, tiers in sorted(layout.tier_limits.items())},
        segregation_rows=layout.segregation_rows,
        segregation_bays=layout.segregation_bays,
        plain_numbers=has_classes and not ground and plain_numbers(piles),
        above=layout.above and (has_oog or has_empties),
        switched_off=frozenset(rule for rule in _SWITCHES if getattr(layout, rule) is False),
    )


def _long_bays(
    held: Mapping[int, set[int | None]], bays: tuple[int, ...], layout: Layout
) -> frozenset[int]:
    """A bay of which no length is known may come to hold a long unit."""
    known = {bay: {*held.get(bay, ()), *layout.bays.get(bay, ())} for bay in bays}
    return frozenset(
        bay for bay in bays if max(filter(None, known[bay]), default=SHORT_FEET + 1) > SHORT_FEET
    )


def _with_zones(
    rules: Rules, piles: Piles, layout: Layout, doubtful: Mapping[str, Collection[str]]
) -> Rules:
    if not layout.zones:
        return rules
    homes: dict[str, int] = {}

    def zone(mark: str, given: Collection[int] | None) -> frozenset[int] | None:
        if given is not None:
            return frozenset(given)
        has_mark, guessed = attrgetter(mark), doubtful.get(mark, ())
        if not any(map(has_mark, chain.from_iterable(piles.values()))):
            return None
        marked = {u.name: at.bay for at, pile in piles.items() for u in filter(has_mark, pile)}
        bays = frozenset(bay for name, bay in marked.items() if name not in guessed)
        homes.update((name, bay) for name, bay in marked.items() if bay not in bays)
        return bays

    return replace(
        rules,
        reefer_bays=zone("reefer", layout.reefer_bays),
        hazardous_bays=zone("hazardous", layout.hazardous_bays),
        home_bays=homes,
        class_bays={name: frozenset(bays) for name, bays in sorted(layout.class_bays.items())},
    )


def _bay_lengths(
    found: Mapping[int, set[int | None]], bays: tuple[int, ...], layout: Layout, ground: bool
) -> dict[int, frozenset[int]] | None:
    held: dict[int, set[int]] = defaultdict(set)
    for bay, seen in found.items():
        held[bay] = {length for length in seen if length is not None}
    # In an empty block, only the site's word shows the lengths.
    known = set[int]().union(*(held or layout.bays).values())
    if not known:
        return None
    if ground and layout.ground is None:
        # A 40 that is typed into a bay of 20s must not open that bay to every other 40.
        for bay, lengths in held.items():
            held[bay] = {length for length in lengths if fits_numbering(bay, length)} or lengths
    for bay, given in layout.bays.items():
        if given:
            held[bay].update(given)
    if ground:
        # The numbering itself says what an empty bay is for.
        for bay in set(bays) - set(held):
            held[bay] = {length for length in known if fits_numbering(bay, length)}
    return {bay: frozenset(held[bay]) for bay in sorted(held)}


def _unsized_bays(
    held: Mapping[int, set[int | None]],
    bays: tuple[int, ...],
    lengths: Mapping[int, frozenset[int]] | None,
) -> frozenset[int] | None:
    """A unit of unknown length is safe in a bay like the one where it stands, and in no other."""
    own = {bay for bay, seen in held.items() if None in seen}
    if not own or lengths is None:
        return None
    alike = {lengths[bay] for bay in own} - {frozenset()}
    safe = own | {bay for bay in bays if bay not in lengths or lengths[bay] in alike}
    return frozenset(safe) if len(safe) < len(bays) else None
