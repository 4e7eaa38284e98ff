"""The former names of what is now in cells/, applying/ and inferring/, while any are used."""

# mypy: ignore-errors
import sys
from types import SimpleNamespace as Module

from pipeline.reading import grouping, opening
from pipeline.reading.applying import positions, table
from pipeline.reading.cells import axes, flags, numbers, position_patterns, sizes, times
from pipeline.reading.cells.times import moments, windows
from pipeline.reading.inferring import dates, vocabulary
from pipeline.reading.inferring.positions import position_forms
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import open_content


def _read_times(found, order, _):
    order, rival = (order, None) if order else dates.infer_date_order(found, Reading(""))
    return Module(seconds=moments.seconds_of(found, order), rival=rival)


def _claims(texts):
    return vocabulary.snapshot_vocabulary().claims(Profile(), Profile().columns_under(texts))


__path__ = []
for _name, _module in {
    **{m.__name__.partition("cells.")[2]: m for m in (axes, flags, numbers, sizes, times, windows)},
    **dict.fromkeys(("position_patterns", "position_slips"), position_patterns),
    "grouping": grouping,
    "times.moments": Module(**vars(moments), read_times=_read_times),
    "positions": Module(
        split_positions=lambda texts, p: positions.split_positions(texts, position_forms(texts, p))
    ),
    "vocabulary": Module(
        plan_vocabulary=vocabulary.plan_vocabulary,
        snapshot_vocabulary=lambda _: Module(claims=_claims),
    ),
    "columns": Module(
        Table=table.Table,
        open_content=open_content,
        read_table=lambda content, words, own: opening.read_table(content, words, Profile(), own),
    ),
}.items():
    sys.modules[f"{__name__}.{_name}"] = _module
