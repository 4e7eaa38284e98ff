"""An order that is written in numbers, and the numbers that stand for "none"."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from decimal import Decimal

from pipeline.files.faults import BadColumn, shown
from pipeline.reading.units.columns import Table

Number = int | Decimal

_NUMBER = re.compile(r"[+-]?\d{1,40}(\.\d{0,40})?(e[+-]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(
    r"[1-9]\d{0,2}([., '\u2019\xa0\u202f])\d{3}(\1\d{3})*(?!\1)(?P<rest>[.,]\d+)?"
)
_CEILINGS = {10**digits - 1 for digits in range(3, 15)} | {2**15 - 1, 2**16 - 1, 2**31 - 1}
_NO_PACKED_DATE = re.compile(r"(19000101|18991230|19700101|99991231|29991231)(\d{4}(\d\d)?)?")
# Excel counts its days, and Unix its seconds, from long before any container.
_LEAST_DATE = 30_000


def read_numbers(table: Table, written: Collection[str]) -> dict[str, Number]:
    if all(map(str.isdecimal, written)) and max(map(len, written), default=0) < 40:
        return dict(zip(written, map(int, written), strict=True))
    numbers: dict[str, Number] = {}
    grouped = {}
    for text in [text for text in written if ":" not in text]:
        if text.isdecimal() and len(text) < 40:
            numbers[text] = int(text)
            continue
        if _NUMBER.fullmatch(plain := text.lstrip("'").replace(",", ".")):
            numbers[text] = Decimal(plain)
        if found := _GROUPED.fullmatch(text):
            rest = found["rest"] or ""
            digits = re.sub(r"\D", "", text.removesuffix(rest))
            grouped[text] = Decimal(digits + rest.replace(",", "."))
    # 1,250 is a thousand and more unless the column also has the likes of 1,25 or 1250.
    others = {text: number for text, number in numbers.items() if text not in grouped}
    doubtful = [text for text in grouped if text in numbers]
    if doubtful and any(n >= 1000 or doubtful[0][-4] in text for text, n in others.items()):
        return grouped | numbers
    if doubtful and others:
        table.warn(f"the order {shown(doubtful[0])} is read as {grouped[doubtful[0]]}")
    return numbers | grouped


def placeholders(numbers: Mapping[str, Number], counts: Counter[str], heading: str) -> list[str]:
    """The texts that mean "not planned". Raises BadColumn where a zero could be either."""
    found = [text for text in numbers if len(text) >= 8 and _NO_PACKED_DATE.fullmatch(text)]
    values = sorted(set(numbers.values()).difference(map(numbers.__getitem__, found)))
    odd = set()
    while values and values[-1] in _CEILINGS and values[-1] > 3 * max(values[-2:-1], default=0):
        odd.add(values.pop())
    if values and values[0] == -1:
        odd.add(values.pop(0))
    if values[1:] and values[0] in (0, 1) and values[1] > _LEAST_DATE:
        odd.add(values.pop(0))
    found += [text for text, number in numbers.items() if number in odd] if odd else []
    for value in [v for v in values[:1] if v == 0] + [v for v in values[-1:] if v == 99]:
        texts = [text for text, number in numbers.items() if number == value]
        if counts[texts[0]] == 1 == len(texts):
            continue
        others = [counts[text] for text in numbers if text not in texts and text not in found]
        stands_apart = value == 0 or max(values[-2:-1], default=0) < 50
        if stands_apart and _is_outsize(texts, counts, max(others, default=0), heading):
            found += texts
    return found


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
