"""Opens any tabular file: finds its header, and gathers the rows below it."""

import re
from collections.abc import Sequence
from itertools import filterfalse

from pipeline.files.faults import shown
from pipeline.files.text import ENCODING_CURE, Text
from pipeline.reading.applying.rows import gather
from pipeline.reading.applying.table import Table
from pipeline.reading.inferring.header import infer_header
from pipeline.reading.inferring.vocabulary import Vocabulary
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import grids_of
from pipeline.reading.tables.grid import Grid
from pipeline.yard.errors import InputError


def read_table(
    content: Text | bytes, vocabulary: Vocabulary, profile: Profile, reading: Reading
) -> Table:
    """Read a table, and record in `reading` how that was done."""
    grids = grids_of(reading.source, content, profile.sheet, is_log=vocabulary.is_log)
    table = read_grids(grids, vocabulary, profile, reading)
    if isinstance(content, Text) and not content.encoding.startswith("UTF"):
        reading.choose("encoding", content.encoding, is_sure=not content.is_guess)
        if content.is_guess:
            _check_legibility(table, content.encoding)
    return table


def read_grids(
    grids: Sequence[Grid], vocabulary: Vocabulary, profile: Profile, reading: Reading
) -> Table:
    reading.profile = profile
    header = infer_header(reading.source, grids, vocabulary, profile)
    return gather(header, vocabulary.keys, profile, reading)


def _check_legibility(table: Table, encoding: str) -> None:
    """A heading in another code page may be that of the reefers, which must not go unseen."""
    for heading in (column.heading for column in table.columns if not column.field):
        odd, latin = (len(re.findall(letter, heading)) for letter in (r"[^ -~]", "[A-Za-z]"))
        # Turkish letters come out as Icelandic ones.
        if odd >= max(latin, 2) or re.search("[ðýþÐÝÞ]", heading):
            cause = f"the heading {shown(heading)} cannot be read as {encoding}"
            raise InputError(f"{table.source}: {cause}: {ENCODING_CURE}")
    for cells in table.cells.values():
        if text := next(filterfalse(str.isascii, cells), None):
            cure = f"is read as {encoding}: if it looks garbled, {ENCODING_CURE}"
            table.warn_of([cells.index(text)], f"{shown(text)} {cure}")
            break
