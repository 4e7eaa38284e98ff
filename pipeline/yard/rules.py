"""The stacking rules, stated once. Each check gives its objection in a planner's words."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pipeline.yard.block import Block, Container, Rules, Stack


class Objection(NamedTuple):
    """Why a container may not be set somewhere."""

    rule: str
    reason: str


def bay_objection(rules: Rules, container: Container, bay: int) -> Objection | None:
    """The part of the length and zone rules that holds for a whole bay at all times."""
    lengths = (rules.bay_lengths or {}).get(bay)
    if container.length is not None and lengths is not None and container.length not in lengths:
        return Objection("length", f"the bay does not take {container.length} ft units")
    if container.length is None and rules.unsized_bays and bay not in rules.unsized_bays:
        return Objection("length", "its length is not known, and the bay takes other lengths")
    if container.reefer and rules.reefer_bays is not None and bay not in rules.reefer_bays:
        return Objection("zones", "the bay has no reefer plugs")
    zone = rules.hazardous_bays
    if container.hazardous and zone is not None and bay not in zone:
        return Objection("zones", "the bay is not for hazardous units")
    return None


def cover_objection(rules: Rules, upper: Container, lower: Container) -> Objection | None:
    """Whether `upper` may be set anywhere above `lower`."""
    if rules.bay_lengths is not None and upper.length != lower.length:
        return Objection("length", f"{lower.name} in that stack is of another length")
    if rules.above and lower.oog:
        return Objection("above", f"nothing may stand above {lower.name}, which is out of gauge")
    if rules.above and lower.empty and not upper.empty:
        return Objection("above", f"a laden unit may not stand above the empty {lower.name}")
    return None


def objection(
    block: Block, piles: Mapping[Stack, Sequence[Container]], container: Container, target: Stack
) -> Objection | None:
    """The first rule against setting a container on `target`, with the block standing as `piles`.

    The target's bay must be one of the block's.
    """
    rules, pile = block.rules, piles.get(target, ())
    if not 1 <= target.row <= block.rows:
        return Objection("geometry", f"the block has {block.rows} rows")
    if target in rules.closed:
        return Objection("geometry", "the stack is closed")
    if len(pile) >= (tiers := block.tiers_at(target)):
        return Objection("geometry", f"the stack is full at {tiers} tiers")
    if found := bay_objection(rules, container, target.bay):
        return found
    if rules.ground:
        for beside in neighbours(target, rules):
            if piles.get(beside):
                taken_by = block.spelling.stack(*beside)
                return Objection("ground", f"the stack in {taken_by} stands on that ground")
    for lower in reversed(pile):
        if found := cover_objection(rules, container, lower):
            return found
    return None


def neighbours(stack: Stack, rules: Rules | None = None) -> list[Stack]:
    """The stacks that share this one's ground. Without rules, bays are numbered odd and even."""
    if rules and rules.long_bays is not None:
        covering = [step for step in (-1, 1) if stack.bay + min(step, 0) in rules.long_bays]
        return [Stack(stack.bay + step, stack.row) for step in covering]
    steps = (-1, 1, -2, 2) if rules and rules.even_neighbours and stack.bay % 2 == 0 else (-1, 1)
    return [Stack(stack.bay + step, stack.row) for step in steps]
