"""Limits on input, far above any real yard. Those on a block's shape are in yard/layout.py."""

from pipeline.yard.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 128 * MEGABYTE
MAX_CONFIG_BYTES = MEGABYTE
MAX_LINES = 1_200_000
MAX_LINE_CHARACTERS = 100_000
MAX_COLUMNS = 2_000
MAX_CONTAINERS = 1_000_000
MAX_BLOCKS = 20_000
MAX_NAME_CHARACTERS = 500
# JSON and most parts of a workbook are held whole in memory, at many times their size.
MAX_JSON_BYTES = 64 * MEGABYTE
MAX_JSON_VALUES = 6_000_000
MAX_JSON_OBJECTS = 1_200_000
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_SHARED_STRINGS_BYTES = 50 * MEGABYTE
MAX_OTHER_PART_BYTES = 10 * MEGABYTE
MAX_ROW_BYTES = 2 * MEGABYTE
MAX_PARTS = 10_000
MAX_CELLS = 10_000_000
# Of XML elements and HTML tables. Real exports nest about ten deep.
MAX_DEPTH = 64
MAX_KINDS = 10_000


def require_within(source: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{source}: over the limit of {limit:,} {things}")


def require_size(source: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"{source}: over the limit of {limit // MEGABYTE} MB for {what}")
