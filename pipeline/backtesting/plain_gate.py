"""Where a plain rule sends a vehicle that brings a container."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

from pipeline.backtesting.ground import Ground
from pipeline.backtesting.plain_shares import Shares
from pipeline.backtesting.policy import Place
from pipeline.backtesting.results import NO_ROOM
from pipeline.backtesting.stacking import Stacking
from pipeline.yard.admission import admit
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError, NoPlanError
from pipeline.yard.room import why_full


def place_for(
    ground: Ground, stackings: Mapping[str, Stacking], shares: Shares, unit: Container, kind: str
) -> Place:
    """In a block with a crane and the fewest vehicles, the nearest bay where it will not block."""
    if not ground.layout:
        [block] = ground.yards
        _require_room(ground, block, unit)
        return block, None
    queues = Counter(vehicle.block for vehicle in ground.vehicles.values())
    attended, refusals = {crane.block for crane in shares}, list[InputError]()

    def backlog(block: str) -> tuple[bool, int]:
        return block not in attended, queues[block]

    def options(block: str, is_tight: bool) -> Iterator[tuple[tuple[float, ...], Place]]:
        yard, stacking = ground.yards[block], stackings[block]
        try:
            rules = admit(yard.site, yard.piles, unit).rules
            if is_tight:
                _require_room(ground, block, unit)
        except (InputError, NoPlanError) as error:
            refusals.extend([error] if isinstance(error, InputError) else [])
            return
        yard.site = replace(yard.site, rules=rules) if rules != yard.site.rules else yard.site
        may_fill = is_tight and yard.settings.relocations != "bay"
        cranes = {b: c for c, share in shares.items() if c.block == block for b in share.bays}
        for bay in yard.site.bays:
            has_room = stacking.free_slots(bay) > 0 if may_fill else stacking.keeps_room(bay)
            if has_room and (stack := stacking.best_in(unit, yard.lane(bay))):
                trip = abs(bay - cranes[bay].place.bay) if bay in cranes else bay
                yield (
                    (bay not in cranes, stacking.misfit(unit, stack, stack)[0], trip),
                    (block, bay),
                )

    allowed = sorted(getattr(ground.layout, f"{kind}_blocks") or ground.yards, key=backlog)
    for is_tight in (False, True):
        for _, alike in groupby(allowed, backlog):
            if found := [option for block in alike for option in options(block, is_tight)]:
                return min(found)[1]
    raise refusals[0] if len(refusals) == 2 * len(allowed) else NoPlanError(NO_ROOM)


def _require_room(ground: Ground, block: str, unit: Container) -> None:
    """By the dispatcher's own rule, so that every policy turns away the same."""
    yard = ground.yards[block]
    vehicles = [vehicle for vehicle in ground.vehicles.values() if vehicle.block == block]
    coming = [vehicle.entry.unit for vehicle in vehicles if vehicle.entry.unit]
    going = [yard.unit(vehicle.container) for vehicle in vehicles if not vehicle.entry.unit]
    site, yard.site = yard.site, replace(yard.site, rules=admit(yard.site, yard.piles, unit).rules)
    cause, yard.site = why_full(yard, unit, coming, going), site
    if cause:
        raise NoPlanError(cause)
