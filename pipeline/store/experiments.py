"""Stores blocks again with other settings, as runs that are in no night."""

from collections.abc import Sequence
from dataclasses import fields, replace

from sqlalchemy import Connection

from pipeline.files.display import inert
from pipeline.reading.config.block import BlockSection, PlanningKeys
from pipeline.reading.config.file import Config, options_as_config, read_config
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock, ReadOptions
from pipeline.store.backtests import require_plans
from pipeline.store.plans import load_block
from pipeline.store.runs import store_run
from pipeline.store.tables.runs import LOCAL
from pipeline.store.work.progress import block_states
from pipeline.yard.errors import InputError

# The options that still mean something once a block has been read.
_APPLICABLE = ("settings", "config", "block", "max_tiers")
# The keys of the config that no longer do.
_OF_THE_YARD = BlockSection.model_fields.keys() - {*PlanningKeys.model_fields, "max_tiers"}


def stored_blocks(connection: Connection, run_id: int) -> ParsedSnapshots:
    """A run's blocks as they were read, whether or not they were planned."""
    parsed = ParsedSnapshots(snapshot_date=require_plans(connection, run_id).snapshot_date)
    for row in block_states(connection, run_id):
        if row.bays is None:
            parsed.warnings.append(f"{inert(row.name)} is left out: run {run_id} could not read it")
        else:
            parsed.blocks.append(ReadBlock(*load_block(connection, row.id), row.source))
    if not parsed.blocks:
        raise InputError(f"run {run_id} has no block that could be read")
    return parsed


def with_options(stored: ParsedSnapshots, options: ReadOptions) -> ParsedSnapshots:
    """An option beats the config, and that beats what was stored."""
    for option in fields(options):
        if option.name not in _APPLICABLE and getattr(options, option.name) != option.default:
            raise InputError(
                f"--{option.name.replace('_', '-')} says how to read a file, and these blocks have "
                "been read: plan the snapshot that `yardplan export RUN --snapshot` writes"
            )
    asked = options_as_config(options.given())
    config = read_config(options.config) if options.config else Config()
    blocks = [
        _changed(read, config.for_block(read.block.name).under(asked))
        for read in _chosen(stored.blocks, options.block)
    ]
    given = {key for section in (config, *config.blocks.values()) for key in section.given()}
    idle = sorted(given & _OF_THE_YARD)
    warning = f"{config.source}: a stored block keeps its own {', '.join(idle)}"
    return replace(stored, blocks=blocks, warnings=stored.warnings + [warning] * bool(idle))


def store_lengths(
    connection: Connection, parsed: ParsedSnapshots, lengths: Sequence[float]
) -> list[int]:
    """A run for this machine with each of so many minutes of housekeeping. Gives their ids."""

    def store(minutes: float) -> int:
        blocks = [
            replace(read, settings=replace(read.settings, housekeeping=minutes))
            for read in parsed.blocks
        ]
        label = f"tradeoff, {minutes:g} min"
        return store_run(connection, replace(parsed, blocks=blocks), mode=LOCAL, label=label)

    return list(map(store, lengths))


def _chosen(blocks: list[ReadBlock], names: tuple[str, ...]) -> list[ReadBlock]:
    known = {read.block.name.casefold() for read in blocks}
    if unknown := [name for name in names if name.casefold() not in known]:
        raise InputError(f"the run has no block {inert(unknown[0])}")
    wanted = {name.casefold() for name in names} or known
    return [read for read in blocks if read.block.name.casefold() in wanted]


def _changed(read: ReadBlock, keys: BlockSection) -> ReadBlock:
    # Or a time limit that is asked for would count for nothing.
    iterations = None if "time_limit" in keys.given() else read.settings.iterations
    settings = keys.settings(replace(read.settings, iterations=iterations))
    if any(read.block.crane_starts) and settings.cranes != read.settings.cranes:
        raise InputError("a replan's cranes stand where its plan left them, so their number stays")
    block = replace(read.block, max_tiers=keys.max_tiers or read.block.max_tiers)
    return ReadBlock(block, settings, read.source)
