"""The stacking rules, stated once. Each check gives its objection in a planner's words."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from pipeline.yard.block import Block, Container, Rules, Stack
from pipeline.yard.imdg import Hazard, clash, describe
from pipeline.yard.segregation import given_bays, near

# What stands in each stack at some moment, bottom first.
Piles = Mapping[Stack, Sequence[Container]]


class Objection(NamedTuple):
    """Why a container may not be set somewhere."""

    rule: str
    reason: str


def kind_of(rules: Rules, unit: Container) -> Hashable:
    """Containers of one kind are alike to every rule."""
    hazard = unit.hazardous and hazard_of(unit)
    return unit.length, unit.reefer, hazard, unit.oog, unit.empty, rules.home_bays.get(unit.name)


def hazard_of(unit: Container) -> Hazard:
    """A hazardous unit's classes, and its name too if it must be kept even from its like."""
    classes = unit.imdg_classes
    return (*classes, unit.name) if clash(classes, classes) else classes


def bay_objection(rules: Rules, container: Container, bay: int) -> Objection | None:
    """The part of the length and zone rules that holds for a whole bay at all times."""
    lengths = (rules.bay_lengths or {}).get(bay)
    if container.length is not None and lengths is not None and container.length not in lengths:
        return Objection("length", f"the bay does not take {container.length} ft units")
    if container.length is None and rules.unsized_bays and bay not in rules.unsized_bays:
        return Objection("length", "its length is not known, and the bay takes other lengths")
    if (container.reefer or container.hazardous) and rules.home_bays.get(container.name) != bay:
        return _zone_objection(rules, container, bay)
    return None


def _zone_objection(rules: Rules, container: Container, bay: int) -> Objection | None:
    if container.reefer and rules.reefer_bays is not None and bay not in rules.reefer_bays:
        return Objection("zones", "the bay has no reefer plugs")
    if not container.hazardous:
        return None
    if (own := given_bays(rules, container.imdg_classes)) is not None:
        reason = f"the bay is not for {describe(container.imdg_classes)}"
        return None if bay in own else Objection("zones", reason)
    if any(bay in bays for bays in rules.class_bays.values()):
        return Objection("zones", "the bay is for other classes")
    if rules.hazardous_bays is not None and bay not in rules.hazardous_bays:
        return Objection("zones", "the bay is not for hazardous units")
    return None


def must_be_apart(rules: Rules, one: Container, other: Container) -> bool:
    if not (one.hazardous and other.hazardous) or "segregation" in rules.switched_off:
        return False
    return clash(one.imdg_classes, other.imdg_classes)


def segregation_objection(
    block: Block, piles: Piles, container: Container, target: Stack
) -> Objection | None:
    """Whether a unit that the container must be kept from stands in `target`, or near it."""
    if not container.hazardous:
        return None
    for stack in near(block, target):
        for other in piles.get(stack, ()):
            if must_be_apart(block.rules, container, other) and other.name != container.name:
                return Objection(
                    "segregation",
                    f"it is {describe(container.imdg_classes)}, and {other.name} in "
                    f"{block.spelling.stack(*stack)} is {describe(other.imdg_classes)}",
                )
    if target in block.rules.kept_out.get(hazard_of(container), ()):
        return Objection(
            "segregation", "the stack is too near those that are kept for other classes"
        )
    return None


def cover_objection(rules: Rules, upper: Container, lower: Container) -> Objection | None:
    """Whether `upper` may be set anywhere above `lower`."""
    if upper.length != lower.length and (
        rules.bay_lengths is not None
        or (rules.known_lengths_apart and upper.length and lower.length)
    ):
        return Objection("length", f"{lower.name} in that stack is of another length")
    if rules.above and lower.oog:
        return Objection(
            "above",
            f"nothing may stand above {lower.name}, which is out of gauge or a laden platform",
        )
    if rules.above and lower.empty and not upper.empty:
        return Objection("above", f"a laden unit may not stand above the empty {lower.name}")
    return None


def objection(block: Block, piles: Piles, container: Container, target: Stack) -> Objection | None:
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
    for beside in neighbours(target, rules):
        if piles.get(beside):
            taken_by = block.spelling.stack(*beside)
            return Objection("ground", f"the stack in {taken_by} stands on that ground")
    for lower in reversed(pile):
        if found := cover_objection(rules, container, lower):
            return found
    return segregation_objection(block, piles, container, target)


def neighbours(stack: Stack, rules: Rules) -> list[Stack]:
    """The stacks that share this one's ground."""
    if not rules.ground:
        return []
    if rules.long_bays is not None:
        covering = [step for step in (-1, 1) if stack.bay + min(step, 0) in rules.long_bays]
        return [Stack(stack.bay + step, stack.row) for step in covering]
    steps = (-1, 1, -2, 2) if rules.even_neighbours and stack.bay % 2 == 0 else (-1, 1)
    return [Stack(stack.bay + step, stack.row) for step in steps]
