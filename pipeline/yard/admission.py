"""What a container that arrives means for a block: its rules, a refusal, or a warning.

A snapshot gives a rule cause only by what it holds, so a newcomer may be the first to need one.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pipeline.yard.block import FLAGS, Block, Container, Rules, Stack
from pipeline.yard.errors import InputError, require_number
from pipeline.yard.rules import Piles, cover_objection, neighbours, objection
from pipeline.yard.segregation import given_bays

_ZONES = {"reefer": "reefers", "hazardous": "hazardous units"}
_LARGEST_PRIORITY = 2**31 - 1
_LONGEST_FEET = 100


class Admission(NamedTuple):
    """A newcomer, the rules that hold once it has come, and what the planner should know."""

    unit: Container
    rules: Rules
    warnings: tuple[str, ...]


def check_container(unit: object) -> None:
    """Refuse a container that no snapshot could have held."""
    if not isinstance(unit, Container):
        raise InputError(f"a delivery needs a Container, not {unit!r:.80}")
    name = unit.name
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f"{name!r:.80} is not a container's name")
    if unit.priority is not None:
        limit = _LARGEST_PRIORITY
        require_number(f"the priority of {name}", unit.priority, -limit, limit, whole=True)
    if unit.length is not None:
        require_number(f"the length of {name}", unit.length, 1, _LONGEST_FEET, whole=True)
    for flag in FLAGS:
        if not isinstance(value := getattr(unit, flag), bool):
            raise InputError(f"`{flag}` of {name} must be True or False, not {value!r:.80}")


def admit(site: Block, piles: Piles, unit: Container, stack: Stack | None = None) -> Admission:
    """Take a newcomer into a block that stands as `piles`. Raises InputError if it cannot be.

    Its place is then chosen, or judged, by the rules that this gives. If its `stack` is known
    already, that may show its length, or be one that other units have more need of.
    """
    check_container(unit)
    _, rules, warnings = _with_zones(site, piles, unit, stack)
    if unit.length is None and rules.bay_lengths is not None:
        unit = replace(unit, length=_length_at(site, piles, unit, stack))
    if (unit.oog or unit.empty) and not rules.above and "above" not in rules.switched_off:
        # Blocks that were stored with no `switched_off` show the site's choice only by such units.
        rules = replace(rules, above=not any(u.oog or u.empty for u in _units(piles)))
    if unit.length and rules.bay_lengths is None and "length" not in rules.switched_off:
        lengths = {other.length for other in _units(piles)}
        if None in lengths and lengths - {None, unit.length}:
            rules = replace(rules, known_lengths_apart=True)
        elif lengths - {None, unit.length}:
            # No bay is bound to a length, but no stack mixes them.
            rules = replace(rules, bay_lengths={})
    if stack:
        warnings += _room_warnings(site, piles, unit, stack.bay)
    return Admission(unit, rules, warnings)


def judge_landing(
    site: Block, piles: Piles, unit: Container, stack: Stack, tier: int | None = None
) -> tuple[str, ...]:
    """The warnings for a container that is said to stand there: on top, unless a tier is given.

    Rules bind the plan and not the facts, so InputError is only for what cannot be true.
    """
    pile, place = piles.get(stack, ()), site.spelling.stack(*stack)
    refusal = f"{unit.name} cannot have been set in {place}"
    if len(pile) >= site.max_tiers:
        raise InputError(f"{refusal}: the stack is full at {site.max_tiers} tiers")
    if tier is not None and tier > len(pile) + 1:
        raise InputError(f"{refusal} at tier {tier}: the stack is only {len(pile)} high")
    if taken := [beside for beside in neighbours(stack, site.rules) if piles.get(beside)]:
        where = site.spelling.stack(*taken[0])
        raise InputError(f"{refusal}: the stack in {where} stands on that ground")
    below = len(pile) if tier is None else tier - 1
    found = {unit.name: objection(site, {**piles, stack: pile[:below]}, unit, stack)}
    for height, upper in enumerate(pile[below:], below + 2):
        is_too_high = height - 1 == site.tiers_at(stack)
        found[upper.name] = cover_objection(site.rules, upper, unit) or (
            objection(site, {stack: pile}, upper, stack) if is_too_high else None
        )
    return tuple(
        f"{name} in {place} breaks the {why.rule} rule: {why.reason}"
        for name, why in found.items()
        if why
    )


def _with_zones(site: Block, piles: Piles, unit: Container, stack: Stack | None) -> Admission:
    """A unit that the block has no bay for is refused, unless it stands there already."""
    rules = site.rules
    if not (unit.reefer or unit.hazardous) or "zones" in rules.switched_off:
        return Admission(unit, rules, ())
    homes = {name: bay for name, bay in rules.home_bays.items() if name != unit.name}
    rules, missing = replace(rules, home_bays=homes), []
    for flag in filter(partial(getattr, unit), _ZONES):
        zone = getattr(rules, f"{flag}_bays")
        if flag == "hazardous" and given_bays(rules, unit.imdg_classes) is not None:
            continue
        # Blocks that were stored with no `switched_off` show the site's choice only by such units.
        if zone is None and not any(getattr(other, flag) for other in _units(piles)):
            zone = frozenset()
            rules = replace(rules, **{f"{flag}_bays": zone})  # type: ignore[arg-type]
        if zone is not None and zone.isdisjoint(site.bays):
            missing.append(flag)
    if not missing:
        return Admission(unit, rules, ())
    lack = f"block {site.name} has no bay for {_ZONES[missing[0]]}"
    remedy = f"give {missing[0]}_bays in the config"
    if stack is None:
        raise InputError(f"{unit.name} cannot be taken, as {lack}: {remedy}")
    kept = f"{lack}, so {unit.name} is kept in bay {site.spelling.bay.label(stack.bay)}: {remedy}"
    return Admission(unit, replace(rules, home_bays=homes | {unit.name: stack.bay}), (kept,))


def _room_warnings(site: Block, piles: Piles, unit: Container, bay: int) -> tuple[str, ...]:
    """An ordinary unit should not take a special bay's last stack of room."""
    warnings = []
    for flag, what in _ZONES.items():
        zone = frozenset(site.bays).intersection(getattr(site.rules, f"{flag}_bays") or ())
        if getattr(unit, flag) or bay not in zone or len(zone) == len(site.bays):
            continue
        stacks = {Stack(own, row) for own in zone for row in range(1, site.rows + 1)}
        free = sum(
            max(0, site.tiers_at(stack) - len(piles.get(stack, ())))
            for stack in stacks - site.rules.closed
        )
        if free <= site.max_tiers:
            warnings.append(
                f"{unit.name} takes room in a bay for {what}, which leaves them "
                f"{max(0, free - 1)} free: set such units in other bays"
            )
    return tuple(warnings)


def _length_at(site: Block, piles: Piles, unit: Container, stack: Stack | None) -> int | None:
    """That of the stack, or else the only one that its bay takes."""
    if stack:
        of_bay = (site.rules.bay_lengths or {}).get(stack.bay, ())
        lengths = {other.length for other in piles.get(stack, ())} or set(of_bay)
        if len(lengths) == 1:
            return lengths.pop()
    raise InputError(f"give the length of {unit.name}: block {site.name} keeps lengths apart")


def _units(piles: Piles) -> Iterable[Container]:
    return (unit for pile in piles.values() for unit in pile)
