"""Enters runs in their nights, and withdraws them. Nothing else changes what is in force."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, update

from pipeline.files.display import inert
from pipeline.reading.parsed import ParsedSnapshots
from pipeline.store.nights.comparisons import compare_again
from pipeline.store.nights.expected import offer_deadline
from pipeline.store.nights.in_force import Entry, entries, first_names, plans_in_force
from pipeline.store.nights.outbox import owe_again
from pipeline.store.runs import blocks_by_name, find_run
from pipeline.store.tables.columns import clock, upsert
from pipeline.store.tables.nights import IN_FORCE, SUPERSEDED, WITHDRAWN, EntryRow, NightRow
from pipeline.store.tables.runs import BlockRow, ReplanRow
from pipeline.yard.errors import InputError


class Entered(NamedTuple):
    """The names of a run's blocks, by what has become of them."""

    in_night: list[str]
    experiments: list[str]


class Withdrawal(NamedTuple):
    block: str
    snapshot_date: date
    # The run that now has the block in that night, if any.
    run: int | None


def open_night(connection: Connection, night: date) -> None:
    """Make the night if it is new, and lock it until the commit."""
    row = upsert(connection, NightRow).values(snapshot_date=night, opened_at=clock(connection))
    as_it_is = {"opened_at": NightRow.opened_at}
    connection.execute(row.on_conflict_do_update(index_elements=["snapshot_date"], set_=as_it_is))


def enter_run(
    connection: Connection, run_id: int, *, in_force: bool | None = None, inbox: str | None = None
) -> Entered:
    """Put a run in its night, in the transaction that stored it. A scheduler gives its `inbox`.

    With `in_force` None, a block stays an experiment if a scheduler has had it for that night or
    a later one. With False they all do.
    """
    run = find_run(connection, run_id)
    blocks = blocks_by_name(connection, run_id)
    names = [] if in_force is False else list(blocks)
    first = first_names(connection, blocks)
    if in_force is None:
        scheduled = _scheduled_from(connection, run.snapshot_date, other_than=inbox)
        names = [name for name in names if first[name] not in scheduled]
    if names:
        open_night(connection, run.snapshot_date)
        offer_deadline(connection, run.snapshot_date, run.due_at, inbox)
        rows = [
            {"name": name, "first_name": first[name], "block_id": blocks[name]} for name in names
        ]
        entry = insert(EntryRow).values(snapshot_date=run.snapshot_date, standing=SUPERSEDED)
        connection.execute(entry.values(first_run=run_id, inbox=inbox), rows)
        _settle(connection, run.snapshot_date, [first[name] for name in names])
    return Entered(names, [name for name in blocks if name not in names])


def enter_replan(connection: Connection, run_id: int) -> None:
    """Put a replan in force in its parent's place. It is an experiment if that has none."""
    parent_run = connection.scalar(select(ReplanRow.parent_id).filter_by(run_id=run_id))
    [(name, block_id)] = blocks_by_name(connection, run_id).items()
    for parent in entries(connection, BlockRow.run_id == parent_run, EntryRow.name == name):
        open_night(connection, parent.snapshot_date)
        # Asked under the night's lock, so that only one of two replans of a plan can win.
        if parent in plans_in_force(connection, name).values():
            entry = insert(EntryRow).values(block_id=block_id, name=name, standing=SUPERSEDED)
            inherited = "snapshot_date", "first_name", "first_run"
            connection.execute(entry, {key: getattr(parent, key) for key in inherited})
            _settle(connection, parent.snapshot_date, [parent.first_name])


def withdraw(connection: Connection, run_id: int, block: str | None = None) -> list[Withdrawal]:
    """Take a run's blocks, or one of them, out of their night, with the replans made from them."""
    find_run(connection, run_id)
    chosen = entries(connection, BlockRow.run_id == run_id, EntryRow.standing != WITHDRAWN)
    chosen = [entry for entry in chosen if block is None or entry.is_named(block)]
    chosen.sort(key=lambda entry: entry.snapshot_date)
    if not chosen:
        what = "no block" if block is None else f"no block {inert(block)}"
        raise InputError(
            f"run {run_id} has {what} in a night: an experiment or a withdrawn plan is in none"
        )
    return _withdraw_all(connection, chosen)


def forget_refusals(
    connection: Connection, night: date, files: Collection[str], yard: ParsedSnapshots
) -> None:
    """These files have come again, so what was refused under a name that they now lack is gone."""
    but = [own.block.name for own in yard.blocks] + [own.name for own in yard.refusals]
    refused = BlockRow.containers.is_(None), BlockRow.source.in_(files), BlockRow.name.not_in(but)
    standing = EntryRow.snapshot_date == night, EntryRow.standing != WITHDRAWN
    if gone := entries(connection, *refused, *standing):
        _withdraw_all(connection, gone)


def _withdraw_all(connection: Connection, chosen: list[Entry]) -> list[Withdrawal]:
    held = plans_in_force(connection).values()
    withdrawals = [_withdraw(connection, entry) for entry in chosen]
    for entry in set(plans_in_force(connection).values()).difference(held):
        owe_again(connection, entry)
    return withdrawals


def _withdraw(connection: Connection, entry: Entry) -> Withdrawal:
    open_night(connection, entry.snapshot_date)
    chain = update(EntryRow).filter_by(first_run=entry.first_run, name=entry.name)
    connection.execute(chain.where(EntryRow.block_id >= entry.block_id).values(standing=WITHDRAWN))
    now = _settle(connection, entry.snapshot_date, [entry.first_name])
    return Withdrawal(entry.name, entry.snapshot_date, now[0].run if now else None)


def _settle(connection: Connection, night: date, blocks: Collection[str]) -> list[Entry]:
    """Put in force the last run of each first name, or its last replan. Lock the night first."""
    standing = (EntryRow.snapshot_date == night) & (EntryRow.standing != WITHDRAWN)
    standing &= EntryRow.first_name.in_(blocks)
    ranked = sorted(entries(connection, standing), key=lambda entry: entry.first_run)
    last = {entry.first_name: entry for entry in ranked}.values()
    wins = EntryRow.block_id.in_([entry.block_id for entry in last])
    connection.execute(update(EntryRow).where(standing, ~wins).values(standing=SUPERSEDED))
    connection.execute(update(EntryRow).where(wins).values(standing=IN_FORCE))
    compare_again(connection, night, {*blocks, *(entry.name for entry in last)})
    return list(last)


def _scheduled_from(connection: Connection, night: date, other_than: str | None) -> set[str]:
    query = select(EntryRow.first_name).where(EntryRow.snapshot_date >= night)
    query = query.where(EntryRow.inbox != (other_than or ""), EntryRow.standing != WITHDRAWN)
    return set(connection.scalars(query.distinct()))
