"""The nights one after another, and which of them went worse than those before."""

from collections.abc import Sequence
from datetime import date
from statistics import median

from sqlalchemy import Connection

from pipeline.report import sections
from pipeline.report.columns import Column
from pipeline.report.figures import duration, number, percent
from pipeline.report.records import NightTotals
from pipeline.store.nights.reporting import night_blocks, recent_nights

NIGHTS = 30

# A night is set against so many before it, and is worse if it saves so many points less.
_NIGHTS_BEFORE, _LEAST_NIGHTS_BEFORE, _LEAST_DROP = 7, 2, 2.0
# Or so many times their own scatter, where that is more.
_SCATTERS = 3

MEASURES = (
    sections.PLANNED_DAY,
    sections.HOUSEKEEPING._replace(spare=1),
    sections.SAVED,
    sections.EXPECTED_DAY[2],
    Column("Really\nsaved", "actual_saving_percent", percent),
    Column("Plan\nfollowed", "followed_percent", percent, spare=1),
    sections.GAP._replace(spare=3),
    sections.MAKESPAN._replace(spare=4),
    Column("Runtime", "wall_seconds", duration, spare=2),
)
COLUMNS = (
    Column("Night", "snapshot_date", str, words=True),
    Column("Runs", "run_ids", lambda runs: ", ".join(map(str, runs)), spare=5, words=True),
    Column("Label", "label", spare=6),
    Column("Blocks", "blocks_done", number),
    *MEASURES,
    Column("", "remarks"),
)


def read_trend(
    connection: Connection, last: date | None = None, count: int = NIGHTS
) -> list[NightTotals]:
    """So many nights up to `last`, or to tonight, oldest first."""
    dates = recent_nights(connection, last, count + _NIGHTS_BEFORE)
    nights = [NightTotals.of(connection, each, night_blocks(connection, each)) for each in dates]
    for index, night in enumerate(nights):
        usual = _usual_if_worse(night, nights[max(0, index - _NIGHTS_BEFORE) : index])
        night.usual_percent, night.row["worse"] = usual, usual is not None
    return nights[-count:]


def worse_words(night: NightTotals) -> str | None:
    if night.usual_percent is None or night.gain_percent is None:
        return None
    what = "of the expected day" if night.housekeeping_moves else "against the baseline"
    return (
        f"The night of {night.snapshot_date} is worse: it saves {percent(night.gain_percent)} "
        f"{what}, where those before it saved {percent(night.usual_percent)}."
    )


def _usual_if_worse(night: NightTotals, before: Sequence[NightTotals]) -> float | None:
    """The gap cannot tell: it moves with the bound's own search, and the baseline does not."""

    def kind(each: NightTotals) -> tuple[bool, bool]:
        return bool(each.housekeeping_moves), each.has_several_cranes

    alike = (each.gain_percent for each in before if kind(each) == kind(night))
    gains = [gain for gain in alike if gain is not None]
    if night.gain_percent is None or len(gains) < _LEAST_NIGHTS_BEFORE:
        return None
    usual = median(gains)
    scatter = median(abs(gain - usual) for gain in gains)
    return usual if night.gain_percent < usual - max(_LEAST_DROP, _SCATTERS * scatter) else None
