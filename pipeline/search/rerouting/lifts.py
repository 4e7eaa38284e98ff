"""The first half of a hop: where the container can be lifted from in one gap, and at what cost."""

from pipeline.search.rerouting.timeline import Timeline
from pipeline.search.rerouting.windows import IMPOSSIBLE
from pipeline.search.rerouting.workspace import NO_ROW, Sweep, present_spell
from pipeline.search.shared.crane_times import CraneTimes, overlap, trolley
from pipeline.search.shared.kernel import inline, signed


@inline
def list_lifts(line: Timeline, sweep: Sweep, bay: int, limit: int) -> int:
    """Fill `sweep.lifts` from the bay's placements that are on top. Gives the least cost of any.

    Left out are those that cost `limit`, and those that the best so far can reach for no more.
    """
    times, gap, state, least = line.times, sweep.gap, sweep.state, IMPOSSIBLE
    row, free = sweep.bays[bay].first_placed, overlap(times, gap.left_bay, bay, False)
    state.lift_count, best, best_row = 0, IMPOSSIBLE, 0
    while row != NO_ROW:
        stack = bay * line.yard.rows + row
        top = sweep.tops[stack]
        if (top.cheapest < limit) & (gap.key <= top.placed_until):
            placement = sweep.placements[stack, present_spell(line, top, stack, gap.key).height]
            if (
                (placement.stamp == state.stamp)
                & (placement.since < gap.key)
                & (gap.key <= placement.deadline)
            ):
                lifted = placement.cost - times.hoist * signed(top.spell)
                lifted += trolley(times, gap.left_row, row, free)
                cost = lifted + gap.trolley_out * abs(row - gap.next_row) - gap.trolley_saved
                is_beaten = lifted >= best + trolley(times, best_row, row, 0)
                if (cost < limit) & (not is_beaten):
                    if lifted < best:
                        best, best_row = lifted, row
                    lift = sweep.lifts[state.lift_count]
                    lift.cost, lift.row, lift.hop = lifted, row, placement.hop
                    state.lift_count += 1
                    least = min(least, cost)
        row = top.next_placed
    return least


@inline
def reach(times: CraneTimes, sweep: Sweep, row: int, free: int) -> tuple[int, int]:
    """The least cost of having it hang above a row, and the hop to its last placement."""
    first = sweep.lifts[0]
    least, hop = first.cost + trolley(times, first.row, row, free), first.hop
    for index in range(1, sweep.state.lift_count):
        lift = sweep.lifts[index]
        cost = lift.cost + trolley(times, lift.row, row, free)
        hop = lift.hop if cost < least else hop
        least = min(least, cost)
    return least, hop
