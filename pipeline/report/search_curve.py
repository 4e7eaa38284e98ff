"""What each further second of search bought, over all of a run's or a night's blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from pipeline.report.records import NightTotals, RunReport
from pipeline.store.nights.reporting import night_blocks
from pipeline.store.reporting import Record, search_points
from pipeline.store.tables.runs import DONE

_NIGHTS_BEFORE, _MOST_POINTS = 6, 200


@dataclass(frozen=True)
class Curve:
    # Seconds of search for each bay, and the percentage of the baseline that was saved by then.
    points: Sequence[tuple[float, float]]

    @property
    def seconds(self) -> float:
        return self.points[-1][0]

    @property
    def percent(self) -> float:
        return self.points[-1][1]

    def seconds_to(self, part: float) -> float:
        return next(seconds for seconds, saved in self.points if saved >= part * self.percent)


def search_curves(
    connection: Connection, report: RunReport, trend: Sequence[NightTotals]
) -> list[Curve]:
    """Those of the nights before, and last the report's own. None at all if it has none."""
    if not (own := _curve(connection, (block.row for block in report.blocks))):
        return []
    dates = [night.snapshot_date for night in trend]
    before = [night for night in dates if night < report.totals.snapshot_date][-_NIGHTS_BEFORE:]
    curves = (_curve(connection, night_blocks(connection, night).values()) for night in before)
    return [*filter(None, curves), own]


def _curve(connection: Connection, blocks: Iterable[Record]) -> Curve | None:
    """With housekeeping or several cranes, the search aims at something else than crane time."""
    done = [block for block in blocks if block["status"] == DONE]
    plain = [block for block in done if not block["housekeeping_moves"] and block["cranes"] == 1]
    runs = {run: search_points(connection, run) for run in {block["run"] for block in plain}}
    gains, baseline = list[tuple[float, float]](), 0.0
    for block in plain:
        # Of a replan, and of an old run, only the end is known.
        if len(points := runs[block["run"]].get(block["block"], ())) > 1:
            best = block["baseline_crane_seconds"]
            baseline += best
            for search_seconds, crane_seconds in points:
                gains.append((search_seconds / block["bays"], best - crane_seconds))
                best = crane_seconds
    curve, saved = [(0.0, 0.0)], 0.0
    for seconds, gain in sorted(gains) if baseline else ():
        saved += gain
        curve.append((seconds, 100 * saved / baseline))
    every = 1 + len(curve) // _MOST_POINTS
    return Curve([*curve[:-1:every], curve[-1]]) if saved > 0 and curve[-1][0] else None
