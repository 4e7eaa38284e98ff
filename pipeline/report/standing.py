"""Whether a report's plans are the ones that the drivers hold."""

from collections.abc import Mapping

from sqlalchemy import Connection

from pipeline.report.figures import sharing
from pipeline.report.records import RunReport
from pipeline.store.nights.in_force import entries, plans_in_force, standing_of
from pipeline.store.reporting import Record
from pipeline.store.tables.nights import EXPERIMENT, IN_FORCE, SUPERSEDED, WITHDRAWN
from pipeline.store.tables.runs import BlockRow


def standings(connection: Connection, report: RunReport) -> dict[str, Record]:
    """By planned block, its `standing` and the `run_in_force`."""
    in_runs = entries(connection, BlockRow.run_id.in_(report.totals.run_ids))
    own, current = {entry.block_id: entry for entry in in_runs}, plans_in_force(connection)
    found = {}
    for block in report.planned:
        held = current.get(block.block)
        standing = standing_of(own.get(block.block_id), held)
        found[block.block] = {"standing": standing, "run_in_force": held and held.run}
    return found


def standing_words(blocks: Mapping[str, Record]) -> list[str]:
    """A sentence for each standing, which names its blocks unless it is that of all."""
    alike = sharing((name, _words(**block)) for name, block in blocks.items())
    if len(alike) == 1:
        return [f"{words[0].upper()}{words[1:]}." for words in alike]
    return [f"{names}: {words}." for words, names in alike.items()]


def _words(standing: str, run_in_force: int | None) -> str:
    if standing == IN_FORCE:
        return IN_FORCE
    why = {WITHDRAWN: WITHDRAWN, EXPERIMENT: "an experiment, in no night's figures"}
    instead = f". Drivers hold run {run_in_force}" if run_in_force else ""
    return f"not in force: {why.get(standing, SUPERSEDED)}{instead}"
