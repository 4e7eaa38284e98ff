"""A container's ways to its truck: each crane, in each gap that the trucks' order allows."""

from pipeline.search.cranes.openings import TOO_DEAR, bay_fee, describe, least_price, price
from pipeline.search.cranes.revision import Revision
from pipeline.search.cranes.router import EXIT_SPAN, NONE, Placement, Router, is_on_top
from pipeline.search.rerouting.timeline import END_KEY, Timeline
from pipeline.search.rerouting.windows import gaps_in_turn
from pipeline.search.shared.crane_times import TRUCK_LEVEL, hoisting
from pipeline.search.shared.kernel import inline, signed
from pipeline.search.shared.problem import STAYS


@inline
def open_exits(router: Router, revision: Revision, near: int) -> None:
    """Describe the gaps around `near` in which the container may leave."""
    line, search = revision.line, router.search
    search.exits, search.first_key, search.last_key = 0, END_KEY, END_KEY
    rank = line.yard.containers[search.container].rank
    if rank == STAYS:
        return
    gap, last = gaps_in_turn(line, rank, near, EXIT_SPAN)
    search.first_key, search.last_key = line.moves[gap].key, line.moves[last].key
    while line.moves[gap].key <= search.last_key:
        openings = router.exits[search.exits]
        describe(revision, router.tuning, signed(gap), openings)
        search.exits, gap = search.exits + 1, line.moves[gap].later


@inline
def exit_floor(router: Router, revision: Revision, bay: int) -> float:
    """The least price of a retrieval from this bay. It works out the bay's fees, if need be."""
    times, tuning, floor = revision.line.times, router.tuning, router.floors[bay]
    if floor.stamp != router.search.stamp:
        floor.stamp, floor.price = router.search.stamp, TOO_DEAR if router.search.exits else 0.0
        for gap in range(router.search.exits):
            openings = router.exits[gap]
            for crane in range(len(openings)):
                fee = bay_fee(revision, tuning, openings, crane, (bay, bay))
                router.exit_fees[bay, gap, crane] = fee
                least = fee + least_price(times, tuning, openings[crane], (bay, bay))
                floor.price = min(floor.price, least)
    return float(floor.price)


@inline
def cheapest_exit(router: Router, line: Timeline, placement: Placement) -> tuple[float, int]:
    """The price and number of the best retrieval from a placement, whose bay's fees are known."""
    search, times = router.search, line.times
    if placement.deadline < search.first_key:
        return TOO_DEAR, NONE
    bay, row = divmod(placement.stack, line.yard.rows)
    least, best, lane = TOO_DEAR if search.exits else 0.0, NONE, (bay, times.truck_row)
    hoist_time = hoisting(times, placement.level) + hoisting(times, TRUCK_LEVEL)
    for gap in range(search.exits):
        openings = router.exits[gap]
        for crane in range(len(openings) if is_on_top(line, placement, openings[0].key) else 0):
            cost = price(times, router.tuning, openings[crane], (bay, row), lane, hoist_time)
            cost += router.exit_fees[bay, gap, crane]
            if cost < least:
                least, best = cost, gap * len(openings) + crane
    return least, best
