"""One snapshot, from its bytes to what it has of each block.

Each `infer_` call only fills in what the config has left open, or mends a slip in the file. Pass
over those, and the other lines are the whole way of a unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.files.faults import shown
from pipeline.files.names import storable
from pipeline.files.text import Text, read_bytes, source_name
from pipeline.reading.applying.blocks.drafts import Units
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.applying.conformity import require_conformity
from pipeline.reading.applying.order.cancellations import void_rows
from pipeline.reading.applying.order.priorities import Order, has_order, read_order
from pipeline.reading.applying.positions import Places, Stray, read_places
from pipeline.reading.applying.presence import (
    find_free_slots,
    leave_out_the_absent,
    note_the_doubtful,
)
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import ORDER_FIELDS
from pipeline.reading.inferring.mark_codes import infer_mark_codes
from pipeline.reading.inferring.mark_columns import infer_mark_columns
from pipeline.reading.inferring.order import infer_order
from pipeline.reading.inferring.positions import infer_position_forms, infer_slips
from pipeline.reading.inferring.presence import infer_presence
from pipeline.reading.inferring.slots import infer_free_slots
from pipeline.reading.inferring.spelling import infer_spellings
from pipeline.reading.inferring.statuses import infer_statuses
from pipeline.reading.inferring.terminals import infer_terminals
from pipeline.reading.inferring.undecided import name_the_undecided
from pipeline.reading.inferring.vocabulary import snapshot_vocabulary
from pipeline.reading.opening import read_table
from pipeline.reading.parsed import Reading, Refusal
from pipeline.reading.profile import Profile
from pipeline.reading.research import read_research
from pipeline.reading.research.instance import ResearchFile
from pipeline.reading.tables.formats import open_content
from pipeline.reading.work_list_file import WorkLists
from pipeline.yard.errors import InputError

_SAMPLE = 50_000


class NoOrder(InputError):
    """A work list may be all that the snapshot lacks."""


@dataclass
class SnapshotFile:
    path: Path
    # More than one is a fault.
    lists: Sequence[Path]
    profile: Profile
    reading: Reading
    needs_order: bool = False
    # The only blocks to plan. With none, all are.
    chosen: Sequence[str] = ()
    drafts: dict[str, Draft] = field(default_factory=dict)
    # Of the whole file, or of its units that are due and have no position.
    refusal: Refusal | None = None
    # Where units may stand that the drafts lack. Of a file that is refused, that is all of them.
    strays: list[Stray] = field(default_factory=list)
    # False once it is seen to put each unit in a stack once, as no log of events does.
    may_be_a_log: bool = True

    def read(self, work_lists: WorkLists) -> None:
        try:
            self.drafts = {draft.name: draft for draft in self._read(work_lists)}
        except InputError as error:
            self.reading.refuse(error)
            self.refuse(str(error), needs_order=isinstance(error, NoOrder))
        except MemoryError:
            self.reading.is_refused, self.may_be_a_log = True, False
            cause = "reading it goes over the limit of this machine's memory"
            self.refuse(f"{self.reading.source}: {cause}")

    def refuse(self, cause: str, *, needs_order: bool = False) -> None:
        name = storable(self.path.stem)
        self.refusal = Refusal(name, self.reading.source, storable(cause), needs_order)

    def _read(self, work_lists: WorkLists) -> list[Draft]:
        if self.lists[1:]:
            raise InputError(f"{self.reading.source}: it has several work lists: {self._listed_in}")
        content = self.content()
        if isinstance(content, Text) and (draft := self._research(content)):
            return [draft]
        table = read_table(content, snapshot_vocabulary(), self.profile, self.reading)
        del content
        places, names = self._places(table), table.cells.get("container", [])[:_SAMPLE]
        self.may_be_a_log = not any(places.blocks) or 10 * len(set(names)) < 9 * len(names)
        try:
            return self._drafts(table, places, work_lists)
        except InputError:
            why = f"{table.source}, which is refused, has a unit there"
            rows = () if places.named_by_file else range(len(table))
            self.strays = [Stray(places.place(i), why) for i in rows if i not in places.free]
            raise
        finally:
            self.strays += places.strays.values()

    @property
    def _listed_in(self) -> str:
        return " and ".join(map(source_name, self.lists))

    def content(self) -> Text | bytes:
        return open_content(self.reading.source, read_bytes(self.path), self.profile.encoding)

    def _places(self, table: Table) -> Places:
        """Which rows are units in the yard, and where each stands."""
        infer_presence(table, listed=bool(self.lists))
        leave_out_the_absent(table)
        infer_position_forms(table)
        places = read_places(table, storable(self.path.stem))
        infer_slips(table, places)
        infer_terminals(table, places)
        note_the_doubtful(table, places)
        find_free_slots(table, places, infer_free_slots(table, places))
        return places

    def _drafts(self, table: Table, places: Places, work_lists: WorkLists) -> list[Draft]:
        if has_order(table):
            infer_statuses(table, is_work_list=False)
        units = Units(table, places, void_rows(table))
        order = self._listed_order(table, places, work_lists) or self._own_order(table)
        infer_mark_columns(table)
        infer_mark_codes(table)
        name_the_undecided(table)
        require_conformity(table)
        infer_spellings(table, places, units.members)
        if (lost := units.outsiders(order)) and self.needs_order and not self.chosen:
            self.refuse(lost.message())
        return list(units.drafts(order, self._listed_in))

    def _own_order(self, table: Table) -> Order:
        if self.needs_order and not has_order(table):
            raise NoOrder(
                f"{table.source}: there is no order: the column for priority (a sequence or a "
                f"departure time) is missing. Those found are {_headings(table)}. Give a work list "
                "with --order, or name the column under [columns] in the config."
            )
        order = read_order(table, *infer_order(table, is_work_list=False))
        if self.needs_order and order.priorities.count(None) == len(table) and not order.faults:
            table.warn("the order is blank throughout, so nothing leaves")
        return order

    def _listed_order(self, table: Table, places: Places, work_lists: WorkLists) -> Order | None:
        if not self.lists:
            return None
        if "container" not in table.cells:
            raise InputError(
                f"{table.source}: the column for container is missing, and the work list needs it. "
                f"Those found are {_headings(table)}. Name yours under [columns] in the config."
            )
        if isinstance(listed := work_lists.read(self.lists[0], self.profile), InputError):
            raise InputError(f"{table.source}: its work list cannot be read\n{listed}")
        table.disuse(*ORDER_FIELDS)
        table.reading.note(f"the order comes from {self._listed_in}")
        order, self.strays = listed.order_of(table, places)
        return order

    def _research(self, text: Text) -> Draft | None:
        stem, profile = storable(self.path.stem), self.profile
        tiers, numbered = profile.stated(stem).max_tiers, profile.numbered
        file = ResearchFile(text, self.reading, bool(tiers), profile.config.grid)
        if (draft := read_research(file, stem, bool(numbered))) and self.lists:
            self.reading.warn(f"{text.source}: its own order is used, not {self._listed_in}")
        return draft


def _headings(table: Table) -> str:
    return ", ".join(shown(column.label) for column in table.profile.columns[:40] if column.heading)
