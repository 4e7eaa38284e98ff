"""The figures of a tradeoff as plain JSON values. docs/experiments.md promises these keys."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from pipeline.report.summary import Summary

Tradeoff = dict[str, Any]
# One length of housekeeping. A curve is a list of them, shortest first, and starts with none.
Point = dict[str, Any]

_NO_DAY = "its day could not be simulated"
# Housekeeping that takes this share of its limit was ended by the limit.
_FULL = 0.85
_SUMMED = (
    *("housekeeping_moves", "housekeeping_seconds"),
    *("expected_day_seconds", "expected_day_relocations"),
)


def weigh(lengths: Sequence[float], runs: Sequence[Summary]) -> Tradeoff:
    """From a run for each length. A block counts only if all have planned it, so totals compare."""
    blocks = [
        _block(lengths, alike) for alike in zip(*(run["blocks"] for run in runs), strict=True)
    ]
    curves = [block["nights"] for block in blocks if block["nights"]]
    return {
        "minutes": list(lengths),
        "runs": [run["run"] for run in runs],
        "totals": _compared([_summed(points) for points in zip(*curves, strict=True)]),
        "blocks": blocks,
        "warnings": runs[0]["warnings"],
    }


def _block(lengths: Sequence[float], plans: Sequence[Summary]) -> dict[str, Any]:
    name, points = plans[0]["block"], [_as_it_stands(plans[0])]
    for minutes, plan in zip(lengths, plans, strict=True):
        if plan["expected_day_seconds"] is None:
            cause = plan["error"] or plan["housekeeping_note"] or _NO_DAY
            return {"block": name, "status": "failed", "error": cause, "nights": []}
        figures = {key: plan[key] for key in (*_SUMMED, "housekeeping_note")}
        points.append({"minutes": minutes, **figures, "ended_by_search": _is_cut(minutes, plan)})
    return {"block": name, "status": "done", "error": None, "nights": _compared(points)}


def _is_cut(minutes: float, plan: Summary) -> bool:
    """Whether it left room for more moves, after too few iterations to have found a use for it."""
    if not plan["housekeeping_moves"]:
        return False
    a_move = plan["housekeeping_seconds"] / plan["housekeeping_moves"]
    has_room = plan["dawn_seconds"] < min(_FULL * 60 * minutes, 60 * minutes - 2 * a_move)
    # A search needs some 900 iterations a container to settle, and fewer in a tiny yard.
    needed = plan["containers"] * min(plan["containers"], 30) ** 2
    return bool(has_room and plan["iterations"] < needed)


def _as_it_stands(plan: Summary) -> Point:
    return {
        "minutes": 0.0,
        "housekeeping_moves": 0,
        "housekeeping_seconds": 0.0,
        "expected_day_seconds": plan["expected_day_seconds_without"],
        "expected_day_relocations": plan["expected_day_relocations_without"],
        "housekeeping_note": None,
        "ended_by_search": False,
    }


def _summed(points: Sequence[Point]) -> Point:
    sums = {key: round(sum(point[key] for point in points), 3) for key in _SUMMED}
    return {"minutes": points[0]["minutes"]} | sums


def _compared(curve: list[Point]) -> list[Point]:
    """Set each length against none, and against the next shorter."""
    return [_against(point, shorter, curve[0]) for shorter, point in pairwise(curve[:1] + curve)]


def _against(point: Point, shorter: Point, none: Point) -> Point:
    day, work = point["expected_day_seconds"], point["housekeeping_seconds"]
    before = none["expected_day_seconds"]
    extra_work = work - shorter["housekeeping_seconds"]
    extra_saving = shorter["expected_day_seconds"] - day
    # Once a block has all the minutes that it can use, the ratio would be one noise over another.
    used = extra_work > 0.1 * 60 * (point["minutes"] - shorter["minutes"])
    return point | {
        "day_saved_seconds": round(before - day, 3),
        "day_saved_percent": round(100 * (before - day) / before, 3) if before else 0.0,
        "night_and_day_seconds": round(work + day, 3),
        "extra_return": round(extra_saving / extra_work, 3) if used else None,
    }
