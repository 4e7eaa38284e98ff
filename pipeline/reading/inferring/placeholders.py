"""The numbers and dates that systems write for "not planned"."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

from pipeline.files.faults import BadColumn, shown
from pipeline.reading.cells.numbers import Number
from pipeline.reading.cells.times.moments import WrittenTime, is_placeholder

_CEILINGS = {10**digits - 1 for digits in range(3, 15)} | {2**15 - 1, 2**16 - 1, 2**31 - 1}
_NO_PACKED_DATE = re.compile(r"(19000101|18991230|19700101|99991231|29991231)(\d{4}(\d\d)?)?")
# Excel counts its days, and Unix its seconds, from long before any container.
_LEAST_DATE = 30_000


def among_numbers(numbers: Mapping[str, Number], cells: list[str], heading: str) -> list[str]:
    """Raises BadColumn where a zero could be either."""
    found = [text for text in numbers if len(text) >= 8 and _NO_PACKED_DATE.fullmatch(text)]
    values = sorted(set(numbers.values()).difference(map(numbers.__getitem__, found)))
    if odd := _outliers(values):
        found += [text for text, number in numbers.items() if number in odd]
    doubtful = [0] * (values[:1] == [0])
    doubtful += [99] * (values[-1:] == [99] and max(values[-2:-1], default=0) < 50)
    for value in doubtful:
        texts, counts = [text for text in numbers if numbers[text] == value], Counter(cells)
        others = (counts[text] for text in numbers if text not in texts and text not in found)
        found += texts if _is_outsize(texts, counts, max(others, default=0), heading) else []
    return found


def _outliers(values: list[Number]) -> set[Number]:
    """Takes them off both ends of the sorted values."""
    odd = set()
    while values and values[-1] in _CEILINGS and values[-1] > 3 * max(values[-2:-1], default=0):
        odd.add(values.pop())
    if values and values[0] == -1:
        odd.add(values.pop(0))
    if values[1:] and values[0] in (0, 1) and values[1] > _LEAST_DATE:
        odd.add(values.pop(0))
    return odd


def _is_outsize(texts: list[str], counts: Counter[str], largest_other: int, heading: str) -> bool:
    """Slots counted from 0 are of much the same size. A placeholder has far more than any."""
    count = sum(map(counts.__getitem__, texts))
    if count < 3 or count <= 2 * largest_other:
        return False
    if 2 * count > counts.total():
        return True
    if texts[0].strip("0.,"):
        return False
    raise BadColumn(
        texts[0],
        f"{count:,} containers have {shown(texts[0])} under {heading}, which may mean first or "
        "not planned: under [values] in the config, put `stays = [0]` if they stay, or "
        "`stays = []` if they leave first",
        "values.stays",
        [0],
        [],
    )


def among_times(found: Mapping[str, WrittenTime]) -> list[str]:
    dates = {when.date for when in found.values()}
    void = set(filter(is_placeholder, dates))
    void |= _far_ends_of_years(dates - void)
    if void == dates and len(dates) == 1 < len(found):
        # Times of day, which a database has all put on its first day.
        return []
    if not void and not (() in dates and len(dates) > 1):
        return []
    return [
        text for text, when in found.items() if when.date in void or not (when.date or when.seconds)
    ]


def _far_ends_of_years(dates: Collection[tuple[str, ...]]) -> set[tuple[str, ...]]:
    """The first or last day of a year that lies far from every other date, as 2050-12-31."""
    ends, years = {}, set()
    for parts in dates:
        numbers = sorted(int(part) for part in parts if part.isdecimal())
        if len(numbers) == 3 and numbers[2] > 1000:
            if numbers[:2] in ([1, 1], [12, 31]):
                ends[parts] = numbers[2]
            else:
                years.add(numbers[2])
    return {p for p, year in ends.items() if years and all(abs(year - y) > 5 for y in years)}
