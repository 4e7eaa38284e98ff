"""The figures of a tradeoff as plain JSON values. docs/reports.md promises these keys."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from pipeline.reading.parsed import ParsedSnapshots
from pipeline.search.shared.results import Solution
from pipeline.yard.block import Block

Tradeoff = dict[str, Any]
# One length of night. A curve is a list of them, shortest first, and starts with no night at all.
Point = dict[str, Any]
# By block name and minutes: the solution, or why there is none.
Outcomes = Mapping[tuple[str, float], Solution | str]

_INTERRUPTED = "interrupted before it was planned"
_NO_DAY = "its day could not be simulated"
# A night that takes this share of its limit was ended by the limit.
_FULL_NIGHT = 0.85
_SUMMED = (
    *("housekeeping_moves", "housekeeping_seconds"),
    *("expected_day_seconds", "expected_day_relocations"),
)


def weigh(night: ParsedSnapshots, lengths: Sequence[float], outcomes: Outcomes) -> Tradeoff:
    """A block counts only if every length was planned, so that the totals can be compared."""
    blocks = [_block(read.block, lengths, outcomes) for read in night.blocks]
    blocks += [_failed(refusal.name, refusal.cause) for refusal in night.refusals]
    curves = [block["nights"] for block in blocks if block["nights"]]
    return {
        "minutes": list(lengths),
        "totals": _compared([_summed(points) for points in zip(*curves, strict=True)]),
        "blocks": blocks,
        "warnings": night.warnings,
    }


def _block(block: Block, lengths: Sequence[float], outcomes: Outcomes) -> dict[str, Any]:
    name = block.name
    points: list[Point] = []
    for minutes in lengths:
        outcome = outcomes.get((name, minutes), _INTERRUPTED)
        if isinstance(outcome, str):
            return _failed(name, outcome)
        if outcome.expected_day_seconds is None:
            return _failed(name, outcome.housekeeping_note or _NO_DAY)
        points = points or [_as_it_stands(outcome)]
        figures = {key: getattr(outcome, key) for key in (*_SUMMED, "housekeeping_note")}
        cut = _is_ended_by_search(block, minutes, outcome)
        points.append({"minutes": minutes} | figures | {"ended_by_search": cut})
    return {"block": name, "status": "done", "error": None, "nights": _compared(points)}


def _is_ended_by_search(block: Block, minutes: float, solution: Solution) -> bool:
    """Whether a night left minutes unused, after too few iterations to have found a use."""
    lasts = solution.plan.dawn_seconds
    # A search needs some 900 iterations a container to settle, and fewer in a tiny yard.
    needed = block.containers * min(block.containers, 30) ** 2
    return 0 < lasts < _FULL_NIGHT * 60 * minutes and solution.iterations < needed


def _failed(name: str, cause: str) -> dict[str, Any]:
    return {"block": name, "status": "failed", "error": cause, "nights": []}


def _as_it_stands(solution: Solution) -> Point:
    return {
        "minutes": 0.0,
        "housekeeping_moves": 0,
        "housekeeping_seconds": 0.0,
        "expected_day_seconds": solution.expected_day_seconds_without,
        "expected_day_relocations": solution.expected_day_relocations_without,
        "housekeeping_note": None,
        "ended_by_search": False,
    }


def _summed(points: Sequence[Point]) -> Point:
    sums = {key: round(sum(point[key] for point in points), 3) for key in _SUMMED}
    return {"minutes": points[0]["minutes"]} | sums


def _compared(curve: list[Point]) -> list[Point]:
    """Set each length against no night, and against the next shorter."""
    return [_against(point, shorter, curve[0]) for shorter, point in pairwise(curve[:1] + curve)]


def _against(point: Point, shorter: Point, no_night: Point) -> Point:
    day, night = point["expected_day_seconds"], point["housekeeping_seconds"]
    before = no_night["expected_day_seconds"]
    extra_night = night - shorter["housekeeping_seconds"]
    extra_saving = shorter["expected_day_seconds"] - day
    # Once a block has all the night that it can use, the ratio would be one noise over another.
    used = extra_night > 0.1 * 60 * (point["minutes"] - shorter["minutes"])
    return point | {
        "day_saved_seconds": round(before - day, 3),
        "day_saved_percent": round(100 * (before - day) / before, 3) if before else 0.0,
        "night_and_day_seconds": round(night + day, 3),
        "extra_return": round(extra_saving / extra_night, 3) if used else None,
    }
