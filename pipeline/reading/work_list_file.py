"""A work list, from its bytes to its order. It may be a bare list of numbers."""

import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pipeline.files.names import is_container_number
from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading.applying.order.cancellations import void_rows
from pipeline.reading.applying.order.priorities import Order, has_order, read_order
from pipeline.reading.applying.order.worklists import WorkList, keep_retrievals
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.times.moments import moment
from pipeline.reading.inferring.order import infer_order
from pipeline.reading.inferring.positions import position_forms
from pipeline.reading.inferring.statuses import infer_kinds_of_move, infer_statuses
from pipeline.reading.inferring.vocabulary import work_list_vocabulary
from pipeline.reading.opening import read_grids, read_table
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import Profile, Setting
from pipeline.reading.tables.formats import is_plain_text, open_content
from pipeline.reading.tables.grid import Grid
from pipeline.reading.words import has_stem
from pipeline.yard.errors import InputError

_SEPARATED = re.compile(r"""[\s,;|"'\[\]]+""")
_BULLET = re.compile(r"^\s*[-*•·] ")
_SPACED_NUMBER = re.compile(r"\b([A-Za-z]{3}[UJZujz]) ?(\d{3}) ?(\d{3}) ?([/-]?\d)\b")
# A JSON list of numbers is such a row too, but a long file of one line cannot be read by lines.
_SHORT_JSON = 60_000


class WorkLists:
    """Each is read once, however many snapshots it serves."""

    def __init__(self, readings: list[Reading]) -> None:
        self.readings, self.lists = readings, dict[Path, WorkList | InputError]()

    def read(self, path: Path, snapshot: Profile) -> WorkList | InputError:
        if path not in self.lists:
            self.readings.append(reading := Reading(source_name(path)))
            try:
                self.lists[path] = _work_list(path, snapshot, reading)
            except InputError as error:
                self.lists[path] = error
                reading.refuse(error)
        return self.lists[path]

    def finish(self) -> None:
        for listed in (own for own in self.lists.values() if isinstance(own, WorkList)):
            listed.finish()


def _work_list(path: Path, snapshot: Profile, reading: Reading) -> WorkList:
    content = open_content(reading.source, read_bytes(path), snapshot.encoding)
    table = _table(content, snapshot, reading)
    del content
    infer_kinds_of_move(table)
    keep_retrievals(table)
    infer_statuses(table, is_work_list=True)
    table.leave_out(void_rows(table))
    if has_order(table):
        order = read_order(table, *infer_order(table, is_work_list=True))
    else:
        reading.note(f"it has no sequence or times, so its {table.entry}s are the order")
        order = Order(list(range(1, len(table) + 1)))
    if positions := table.cells.get("position"):
        table.profile.position_forms = position_forms(positions, snapshot.position_pattern)
    return WorkList(table, order)


def _table(content: Text | bytes, snapshot: Profile, reading: Reading) -> Table:
    """A list with no column for the order is taken as it stands, unless a column might be one."""
    bare, profile = work_list_vocabulary(bare=True), snapshot.for_work_list
    if grid := _numbers_in_a_row(content):
        return read_grids([grid], bare, profile(), reading)
    try:
        return read_table(content, work_list_vocabulary(), profile(), reading)
    except InputError:
        with suppress(InputError):
            trial = read_table(content, bare, profile(), Reading(reading.source))
            if not _may_hold_an_order(trial):
                return read_table(content, bare, profile(), reading)
        raise


def _numbers_in_a_row(content: Text | bytes) -> Grid | None:
    """Container numbers that stand side by side, after bullets or in groups, as in a mail."""
    if isinstance(content, bytes):
        return None
    if not is_plain_text(content) and len(content.head()) > _SHORT_JSON:
        return None
    rows, is_typed = [], False
    for line, text in enumerate(content.lines(), 1):
        tidy = _SPACED_NUMBER.sub(r"\1\2\3\4", _BULLET.sub("", text))
        words = list(filter(None, _SEPARATED.split(tidy)))
        if not all(map(is_container_number, words)):
            return None
        rows += [(line, [word]) for word in words]
        is_typed = is_typed or len(words) > 1 or tidy != text
    return Grid(content.source, "container numbers", lambda: iter(rows)) if is_typed else None


def _may_hold_an_order(table: Table) -> bool:
    def is_order(text: str) -> bool:
        return bool(re.fullmatch(r"[\d.,]+|.*\d:\d\d.*", text) or moment(text))

    # A column with too many distinct cells to keep is most likely the order itself.
    return any(
        len(column.cells) < len(table) or any(map(is_order, islice(column.values, 50)))
        for column in table.columns
        if not column.field and column.profile.setting in (Setting.OPEN, Setting.NEW)
        if not has_stem(column.heading, "size_stem")
    )
