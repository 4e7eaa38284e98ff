"""Sets what a scheduler has read against what is stored: what is news, and what looks cut off."""

from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from pipeline.nightly.arrivals import Arrival
from pipeline.nightly.joining import Contents, contents_of
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, Refusal
from pipeline.store.hashes import input_hash
from pipeline.store.nights.in_force import Entry, versions_of, withdrawn_since
from pipeline.store.nights.taken import TakenFile
from pipeline.store.plans import load_block
from pipeline.store.tables.runs import FAILED
from pipeline.yard.block import Block, Bookings
from pipeline.yard.codec import block_to_json

_IF_RIGHT = "If it is right, `yardplan submit --in-force` puts it in force"


def news_in(
    connection: Connection, yard: ParsedSnapshots, night: date, inbox: str
) -> ParsedSnapshots:
    """The yard without the blocks that keep their plan, and with the doubtful ones refused."""
    news = replace(yard, blocks=[], refusals=[])
    refusals = list(yard.refusals)
    for read in yard.blocks:
        history = versions_of(connection, read.block.name, night)
        tonight = [own for own in history if own.snapshot_date == night]
        # A plan that another inbox's scheduler has made goes to that one's outbox.
        own = tonight and tonight[0].inbox in (None, inbox)
        if own and _is_unchanged(connection, read, tonight[0]):
            continue
        if cause := _lone_part(connection, read, night) or _cut_off(read, history, night):
            refusals.append(Refusal(read.block.name, read.source, f"{read.source}: {cause}"))
        else:
            news.blocks.append(read)
    for refusal in refusals:
        last = versions_of(connection, refusal.name, night)[:1]
        if [(own.snapshot_date, own.error) for own in last] != [(night, refusal.cause)]:
            news.refusals.append(refusal)
    return news


def standing_parts(connection: Connection, own: Arrival, file: TakenFile) -> dict[str, Contents]:
    """What a file has of each block, unless `withdraw` has gone back to a plan without that."""
    parts, night = contents_of(own), file.snapshot_date
    doubted = parts.keys() & withdrawn_since(connection, night, file.taken_at)
    gone = {name for name in doubted if _stranger_to(connection, parts[name], name, night)}
    return {name: part for name, part in parts.items() if name not in gone}


def _is_unchanged(connection: Connection, read: ReadBlock, last: Entry) -> bool:
    if last.status == FAILED:
        return False
    block, settings = load_block(connection, last.block_id)
    return settings == read.settings and _essence(block) == _essence(read.block)


def _essence(block: Block) -> str:
    """A change in one block may renumber the priorities of all, which changes no other's order."""
    priorities = sorted({unit.priority for unit in block if unit.priority is not None})
    ranks: dict[int | None, int] = {priority: rank for rank, priority in enumerate(priorities, 1)}
    stacks = {
        stack: tuple(replace(unit, priority=ranks.get(unit.priority)) for unit in pile)
        for stack, pile in block.stacks.items()
    }
    return input_hash(block_to_json(replace(block, stacks=stacks, bookings=Bookings())))


def _stranger_to(connection: Connection, part: Contents, name: str, night: date) -> Entry | None:
    """The night's last readable version of the block, if the two have little in common."""
    tonight = (own for own in versions_of(connection, name, night) if own.snapshot_date == night)
    last = next((own for own in tonight if own.containers is not None), None)
    is_alike = last and part.is_version_of(Contents.of(load_block(connection, last.block_id)[0]))
    return None if is_alike else last


def _lone_part(connection: Connection, read: ReadBlock, night: date) -> str | None:
    """Planned alone, it would set containers in the slots of the part that came before."""
    if not (earlier := _stranger_to(connection, Contents.of(read.block), read.block.name, night)):
        return None
    return (
        f"block {read.block.name} has little in common with that of {earlier.source} earlier in "
        f"the night. If these are two parts of it, send both, under two names. {_IF_RIGHT}"
    )


def _cut_off(read: ReadBlock, history: list[Entry], night: date) -> str | None:
    """The measure is the night before, unless a person has spoken since or there is none."""
    counted = [own for own in history if own.containers is not None]
    trusted = (own for own in counted if own.snapshot_date < night or own.inbox is None)
    before = next(trusted, counted[0] if counted else None)
    if not before or 2 * read.block.containers >= (before.containers or 0):
        return None
    return (
        f"block {read.block.name} has {read.block.containers:,} containers, and had "
        f"{before.containers:,} on {before.snapshot_date}: the file may be cut off. {_IF_RIGHT}"
    )
