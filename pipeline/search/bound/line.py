"""The quick bound on gantry time, where every trip's price is the same share of its cost.

Costs then stay a start plus a distance along the line of bays, so a turn takes time in proportion
to the bays and not to their square. With no carrying between bays, there are no prices at all.
"""

from typing import NamedTuple

import numpy as np

from pipeline.search.bound.allowance import SLICE, Allowance
from pipeline.search.bound.stock import Stock
from pipeline.search.shared.kernel import Array, Record, inline, kernel, routine

_OUT_OF_REACH = 2**58
_WHOLE = 64
_WORK_A_CELL = 6
_WORK_A_CALL = 20_000
# With up to so many bays a tour takes less time than reading the block did, so none is cut short.
_FEW_BAYS = 40


class Shares(NamedTuple):
    """Prices in 64ths of a trip's start and of its distance. They fall evenly, first to last."""

    first_start: int
    last_start: int
    first_gantry: int
    last_gantry: int


class Line(NamedTuple):
    """The tour's data and working space."""

    stock: Stock
    # One unit for each bay that a turn has units in, by turn and then by bay.
    calls: Array
    first_call: Array
    # The least cost so far of standing in each bay, and of doing so with a turn's order reversed.
    costs: Array
    reversed_costs: Array
    fees: Array
    scratch: Array
    may_carry: bool


def calls_of(stock: Stock) -> Array:
    """For each turn and bay, the unit that it costs most to carry away. Gives their indices."""
    units = stock.units
    leaving = np.flatnonzero(units["due"] < stock.turns)
    place = units["due"][leaving].astype(np.int64) * len(stock.bay_numbers) + units["bay"][leaving]
    order = np.lexsort((-units["release"][leaving], place))
    calls: Array = leaving[order[np.diff(place[order], prepend=-1) > 0]]
    return calls


def line_bound(stock: Stock, may_carry: bool, allowance: Allowance, share: float) -> int:
    """The best bound that a compass search on the prices finds in a share of the allowance."""
    calls = stock.units[calls_of(stock)]
    first_call = np.searchsorted(calls["due"], np.arange(stock.turns + 1))
    costs, reversed_costs, fees, scratch = np.zeros((4, len(stock.bay_numbers)), np.int64)
    line = Line(stock, calls, first_call, costs, reversed_costs, fees, scratch, may_carry)
    reserve, before = allowance.left * (1 - share), allowance.left
    shares = Shares(32, 16, 32, 16) if may_carry else Shares(0, 0, 0, 0)
    tried = {shares: _tour(line, shares, allowance)}
    reserve += before - allowance.left
    stride = 8 if may_carry else 0
    while stride and allowance.left > reserve:
        best = max(tried, key=tried.__getitem__)
        if fresh := [near for near in _around(best, stride) if near not in tried]:
            tried[fresh[0]] = _tour(line, fresh[0], allowance)
        else:
            stride //= 2
    return max(tried.values())


def _around(shares: Shares, stride: int) -> list[Shares]:
    ways = (0, 0, 1, 1), (1, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), (1, 0, 0, 0), (0, 1, 0, 0)
    near = [
        Shares(*(share + sign * stride * part for share, part in zip(shares, way, strict=True)))
        for way in ways
        for sign in (1, -1)
    ]
    return [s for s in near if _WHOLE >= s[0] >= s[1] >= 0 and _WHOLE >= s[2] >= s[3] >= 0]


def _tour(line: Line, shares: Shares, allowance: Allowance) -> int:
    """The cheapest tour at these prices. If time runs out, its first turns are a bound too."""
    stock = line.stock
    line.costs[:] = 0 if stock.first_bay < 0 else _OUT_OF_REACH
    line.costs[stock.first_bay] = 0
    work_a_turn = _WORK_A_CELL * len(line.costs) * min(4, len(line.calls) / stock.turns)
    done = 0
    while done < stock.turns:
        work = SLICE if len(line.costs) <= _FEW_BAYS else min(SLICE, allowance.left)
        if work < work_a_turn:
            break
        end = min(stock.turns, done + int(work / work_a_turn))
        follow_line(line, shares, done, end)
        allowance.spend(_WORK_A_CALL + (end - done) * work_a_turn)
        done = end
    allowance.spend(_WORK_A_CALL)
    return int(line.costs.min())


@kernel
def follow_line(line: Line, shares: Shares, first: int, end: int) -> None:
    """Take the costs through some turns. Of equals, the two outermost are in the tour."""
    figures, costs, other = line.stock.figures, line.costs, line.reversed_costs
    for turn in range(first, end):
        start, gantry = _prices(line.stock, shares, turn)
        start, gantry = figures.start - start, figures.gantry - gantry
        low, high = line.first_call[turn], line.first_call[turn + 1] - 1
        if low == high:
            _travel(line, costs, start, gantry)
            _serve(line, shares, costs, line.calls[low])
            continue
        _charge_fees(line, shares, turn, start)
        _travel(line, costs, start, gantry)
        for bay in range(len(costs)):
            other[bay] = costs[bay]
        for tour, one, two in ((costs, low, high), (other, high, low)):
            for call in (one, two):
                _serve(line, shares, tour, line.calls[call])
                _travel(line, tour, start, gantry)
        for bay in range(len(costs)):
            costs[bay] = min(costs[bay], other[bay])
            line.fees[bay] = 0


@inline
def _prices(stock: Stock, shares: Shares, turn: int) -> tuple[int, int]:
    figures, rest, whole = stock.figures, stock.turns - turn, _WHOLE * stock.turns
    return (
        figures.start * (shares.first_start * rest + shares.last_start * turn) // whole,
        figures.gantry * (shares.first_gantry * rest + shares.last_gantry * turn) // whole,
    )


@inline
def _charge_fees(line: Line, shares: Shares, turn: int, start: int) -> None:
    """Each bay between the outermost costs a fee, which the crane gets back by being there."""
    stock, total = line.stock, 0
    for call in range(line.first_call[turn] + 1, line.first_call[turn + 1] - 1):
        unit, fee = line.calls[call], start
        if line.may_carry:
            ride = stock.figures.handling - unit.refund + sum(_prices(stock, shares, unit.due))
            if unit.release < unit.due:
                ride = min(ride, sum(_prices(stock, shares, unit.release)))
            fee = min(fee, ride)
        line.fees[unit.bay] = fee
        total += fee
    for bay in range(len(line.costs)):
        line.costs[bay] += total - line.fees[bay]


@routine
def _travel(line: Line, costs: Array, start: int, gantry: int) -> None:
    """Let the crane make one more trip, where that is the cheaper way to a bay."""
    numbers, from_below, from_above = line.stock.bay_numbers, _OUT_OF_REACH, _OUT_OF_REACH
    for bay in range(len(costs)):
        line.scratch[bay] = from_below + gantry * numbers[bay]
        from_below = min(from_below, costs[bay] - gantry * numbers[bay])
    for bay in range(len(costs) - 1, -1, -1):
        arrival = min(line.scratch[bay], from_above - gantry * numbers[bay])
        from_above = min(from_above, costs[bay] + gantry * numbers[bay])
        costs[bay] = min(costs[bay], arrival + start - line.fees[bay])


@routine
def _serve(line: Line, shares: Shares, costs: Array, unit: Record) -> None:
    """Add what it costs to have the unit leave from each bay."""
    stock = line.stock
    early_start, early_gantry = _prices(stock, shares, unit.release)
    late_start, late_gantry = _prices(stock, shares, unit.due)
    late_start += stock.figures.handling - unit.refund
    if unit.release == unit.due:
        early_start = late_start
    home, at_home = stock.bay_numbers[unit.bay], costs[unit.bay]
    accepts = stock.accepts[unit.kind]
    for bay in range(len(costs)):
        distance = abs(stock.bay_numbers[bay] - home)
        ride = min(early_start + early_gantry * distance, late_start + late_gantry * distance)
        costs[bay] = costs[bay] + ride if line.may_carry and accepts[bay] else _OUT_OF_REACH
    costs[unit.bay] = at_home
