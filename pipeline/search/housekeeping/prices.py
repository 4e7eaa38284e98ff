"""What the day will cost with a container in one place or another, learnt from drawn days."""

import numpy as np

from pipeline.search.rerouting.valuation import LINK, NO_GROUP, Valuation, burials_only
from pipeline.search.shared.arrivals import NO_TRUCK, draw_moments
from pipeline.search.shared.crane_times import CraneTimes
from pipeline.search.shared.kernel import Array
from pipeline.search.shared.problem import STAYS, Problem
from pipeline.yard.settings import Settings

_DRAWN_DAYS = 64
# The search keeps a figure for each slot on each day, and one for each group in each bay. To bound
# its memory, a huge block gets fewer days, and no price on the gantry's travel.
_MOST_SLOT_DAYS, _MOST_GROUP_BAYS = 2**26, 2**25
# A container that is due after the plan's end is called for on one day in this many, since there
# are more days on which to dig it out.
_LATER_DAYS = 2
# The links of a group that are rarer than this share of its commonest are left out.
_RARE_LINK = 0.01
_MOST_LINKS = 12
# The trolley runs out to a container and back. The way out is mostly free if the gantry runs too.
_RUNS_TOGETHER = 1.4


def draw_days(problem: Problem, settings: Settings, chance: np.random.Generator) -> Array:
    """By (container, day), when it is called for."""
    block = problem.block
    if settings.arrivals == "in-order":
        moments = draw_moments(block, settings, 1, chance)
    else:
        # Each day has a twin in which every slot runs backwards. Two containers of one slot then
        # come first equally often, and the search has no luck of the draw to feed on.
        days = min(
            _DRAWN_DAYS, _MOST_SLOT_DAYS // (len(problem.stacks) * (problem.yard.tallest + 1))
        )
        moments = draw_moments(block, settings, days, chance)
        called = np.where(np.isfinite(moments), moments, 0)
        twins = np.where(np.isfinite(moments), 2 * np.floor(called) + 1 - called, NO_TRUCK)
        moments = np.stack([moments, twins], axis=2).reshape(len(moments), -1)
    if block.bookings.later:
        moments = np.tile(moments, _LATER_DAYS) if moments.shape[1] == 1 else moments
        stays = problem.yard.containers["rank"] == STAYS
        moments[stays, moments.shape[1] // _LATER_DAYS :] = NO_TRUCK
    return moments


def value_day(
    problem: Problem, settings: Settings, times: CraneTimes, moments: Array, burial: float
) -> Valuation:
    """The prices of the drawn days: relocations at `burial` each, and the crane's travel."""
    valuation = burials_only(moments, burial)
    leaves = problem.yard.containers["rank"] != STAYS
    today = np.where(leaves[:, np.newaxis], moments, NO_TRUCK)
    calls, groups = valuation.calls, _groups(problem, settings, leaves)
    comes = np.isfinite(today).mean(axis=1)
    runs = _RUNS_TOGETHER if times.together and len(problem.block.bays) > 1 else 2
    calls["trolley"], calls["hoist"] = runs * times.trolley * comes, times.hoist * comes
    is_huge = (int(groups.max()) + 1) * len(problem.block.bays) > _MOST_GROUP_BAYS
    if times.within_bay or is_huge or not leaves.any():
        return valuation
    calls["group"], calls["mate"] = groups, _rings(groups)
    return valuation._replace(links=_links(problem, settings, today, groups))


def _groups(problem: Problem, settings: Settings, leaves: Array) -> Array:
    """Each container's group: one number for those whose trucks come alike, rising with time."""
    slots = problem.block.slots(settings.arrivals == "in-order")
    due = np.array([slots.get(unit.name, 0) for unit in problem.units])
    groups = np.full(len(leaves), NO_GROUP)
    groups[leaves] = np.unique(due[leaves], return_inverse=True)[1]
    return groups


def _rings(groups: Array) -> Array:
    order = np.argsort(groups, kind="stable")
    mates = np.arange(len(groups))
    for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        if groups[members[0]] != NO_GROUP:
            mates[members] = np.roll(members, 1)
    return mates


def _links(problem: Problem, settings: Settings, moments: Array, groups: Array) -> Array:
    """How often two containers leave one after the other, taken as a mean over their groups."""
    count, days = int(groups.max()) + 1, moments.shape[1]
    order = np.argsort(moments, axis=0, kind="stable")
    follows = np.isfinite(np.take_along_axis(moments, order[1:], axis=0))
    before, after = groups[order[:-1]][follows], groups[order[1:]][follows]
    pairs, trips = np.unique([before * count + after, after * count + before], return_counts=True)
    group, other = np.divmod(pairs, count)
    sizes = np.bincount(groups[groups != NO_GROUP])
    rates = trips / (days * sizes[group] * (sizes[other] - (group == other)))
    if settings.arrivals == "in-order":
        # Equals leave in any order that suits, so the crane comes to each of their bays but once.
        rates = np.where(group == other, rates * np.minimum(1, 3 / sizes[group]), rates)
    return _pack(group, other, rates, count)


def _pack(group: Array, other: Array, rates: Array, count: int) -> Array:
    """A row of links for each group. Each is kept both ways or not at all, so prices add up."""
    commonest = np.zeros(count)
    np.maximum.at(commonest, group, rates)
    kept = rates >= _RARE_LINK * np.minimum(commonest[group], commonest[other])
    kept &= abs(group - other) <= _MOST_LINKS // 2
    group, other, rates = group[kept], other[kept], rates[kept]
    place = np.arange(len(group)) - np.searchsorted(group, group)
    links = np.zeros((count, int(place.max(initial=0)) + 1), LINK)
    links["other"][group, place], links["trips"][group, place] = other, rates
    return links
