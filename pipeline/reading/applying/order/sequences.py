"""An order that is written in numbers."""

import re
from collections.abc import Collection
from decimal import Decimal

from pipeline.files.faults import shown
from pipeline.reading.applying.table import Table

Number = int | Decimal

_NUMBER = re.compile(r"[+-]?\d{1,40}(\.\d{0,40})?(e[+-]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(
    r"[1-9]\d{0,2}([., '\u2019\xa0\u202f])\d{3}(\1\d{3})*(?!\1)(?P<rest>[.,]\d+)?"
)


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
