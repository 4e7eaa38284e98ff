"""What a further move would roughly cost, for one crane in one gap of the timeline.

Only the clock can tell the true cost. This estimate picks the changes that are worth timing.
"""

from pipeline.search.cranes.clock import sight
from pipeline.search.cranes.log import may_work
from pipeline.search.cranes.revision import Revision
from pipeline.search.cranes.tuning import Tuning
from pipeline.search.rerouting.timeline import HEAD, TAIL
from pipeline.search.shared.chance import fraction
from pipeline.search.shared.crane_times import (
    NOWHERE,
    CraneTimes,
    gantry,
    haul,
    loaded_gantry,
    travel,
)
from pipeline.search.shared.kernel import Array, Record, inline, record_type, signed

# More than any estimate.
TOO_DEAR = 1e30
# What is added to the price of a millisecond where the crane has no slack.
_URGENT_RATE = 0.6

OPENING = record_type(
    key="i8",
    gap="i8",
    crane="i8",
    left_bay="i8",  # where the crane's move before the gap ended, if one is in sight
    left_row="i8",
    next_bay="i8",  # where its move after the gap begins
    next_row="i8",
    saved="i8",  # the empty trip between the two
    gantry_saved="i8",
    slack="f8",
    jitter="f8",
)


@inline
def describe(revision: Revision, tuning: Tuning, gap: int, openings: Array) -> None:
    """Fill in every crane's opening in a gap."""
    line, book, cranes = revision.line, revision.book, len(openings)
    before = signed(line.moves[gap].earlier)
    for crane in range(cranes):
        opening = openings[crane]
        opening.key, opening.gap, opening.crane = line.moves[gap].key, gap, crane
        opening.left_bay = opening.next_bay = NOWHERE
        opening.slack = book.slack[before, crane]
        opening.jitter = tuning.jitter * fraction(revision.dice)
    move, unseen = before, cranes
    for _ in range(sight(book)):
        if move == HEAD or not unseen:
            break
        record, opening = line.moves[move], openings[book.duties[move].crane]
        if opening.left_bay == NOWHERE:
            opening.left_bay, opening.left_row, unseen = record.to_bay, record.to_row, unseen - 1
        move = signed(record.earlier)
    first, move, unseen = move, gap, cranes
    for _ in range(sight(book)):
        if move == TAIL or not unseen:
            break
        record, opening = line.moves[move], openings[book.duties[move].crane]
        if opening.next_bay == NOWHERE:
            opening.next_bay, opening.next_row = record.from_bay, record.from_row
            unseen -= 1
        move = signed(record.later)
    for opening in openings:
        left, following = opening.left_bay, opening.next_bay
        opening.saved = travel(line.times, left, opening.left_row, following, opening.next_row)
        opening.gantry_saved = gantry(line.times, left, following)
    _allow_for_dropped(revision, line.moves[first].key, line.moves[move].key, openings)


@inline
def _allow_for_dropped(revision: Revision, first_key: int, last_key: int, openings: Array) -> None:
    """The slack was found with the dropped moves in the plan. Those nearby have left more."""
    for move in revision.edit.removed[: revision.edit.counts.removed]:
        if first_key <= revision.line.moves[move].key <= last_key:
            openings[revision.book.duties[move].crane].slack += revision.book.duties[move].work
    least = TOO_DEAR
    for opening in openings:
        least = min(least, opening.slack)
    for opening in openings:
        opening.slack -= least


@inline
def bay_fee(
    revision: Revision, tuning: Tuning, openings: Array, crane: int, bays: tuple[int, int]
) -> float:
    """What a move between these bays costs beside its time: above all, for the neighbours' way."""
    book, numbers = revision.book, revision.line.times.bay_numbers
    low, high = numbers[min(bays)], numbers[max(bays)]
    if not (may_work(book, crane, low) and may_work(book, crane, high)):
        return TOO_DEAR
    clashes = 0
    for other in range(len(openings)):
        clear = book.gap * (other - crane)
        for bay in (openings[other].left_bay, openings[other].next_bay):
            if bay != NOWHERE and other != crane:
                number = numbers[bay]
                clashes += number < high + clear if other > crane else number > low + clear
    carry = tuning.carry if low != high else 0.0
    return float(openings[crane].jitter + carry + tuning.clash * clashes)


@inline
def least_price(times: CraneTimes, tuning: Tuning, opening: Record, bays: tuple[int, int]) -> float:
    """The price of a move between these bays, without the trolley."""
    source, target = bays
    time = gantry(times, opening.left_bay, source) + loaded_gantry(times, source, target)
    time += gantry(times, target, opening.next_bay) - opening.gantry_saved
    return _weigh(tuning, opening, time + times.handling + times.usual_hoisting)


@inline
def price(
    times: CraneTimes,
    tuning: Tuning,
    opening: Record,
    source: tuple[int, int],
    target: tuple[int, int],
    hoist_time: int,
) -> float:
    """The price of a move from one (bay, row) to another."""
    time = travel(times, opening.left_bay, opening.left_row, source[0], source[1])
    time += haul(times, source[0], source[1], target[0], target[1])
    time += travel(times, target[0], target[1], opening.next_bay, opening.next_row)
    return _weigh(tuning, opening, time + times.handling + hoist_time - opening.saved)


@inline
def _weigh(tuning: Tuning, opening: Record, time: int) -> float:
    return float(tuning.idle_rate * time + _URGENT_RATE * max(0.0, time - opening.slack))
