"""Holds a file to its config. A change that bears on safety refuses it; any other is named."""

from collections.abc import Iterator

from pipeline.files.faults import quoted, shown
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.fields import FIELDS, SAFETY_FIELDS
from pipeline.reading.cells.marks import gives_marks
from pipeline.reading.profile import Setting
from pipeline.yard.errors import InputError

# By what a new column looks like: how the config's line for it may end.
_CURES = {"state": '"state"`, or `false`', "flag": '"unused"`, or give its field'}


def require_conformity(table: Table) -> None:
    causes = [*_columns_gone(table), *_columns_with_marks(table)]
    warn_of_changes(table)
    if "container" not in table.cells:
        _warn_of_no_names(table)
    if causes:
        raise InputError("\n".join(f"{table.source}: {cause}" for cause in causes[:20]))


def warn_of_changes(table: Table) -> None:
    profile = table.profile
    known, section = set(map(str.casefold, profile.headings)), f"[{profile.prefix}headings]"
    for column in (column for column in table.columns if column.heading):
        own = column.profile
        if known and own.label.casefold() not in known and own.field not in profile.named:
            use = f"is read as `{own.field}`" if own.field else "is not used"
            table.warn_about(column, f"is new, and {use}: say what it is under {section}")
        elif own.setting is Setting.UNUSED and own.resembles in set(FIELDS) - set(SAFETY_FIELDS):
            what = f"is unused in the config, but now looks like the field `{own.resembles}`"
            table.warn_about(column, f"{what}: under {section}, give it that field, or `false`")


def _warn_of_no_names(table: Table) -> None:
    named = "no column names the containers, so each is named after its starting position"
    unread = (own for own in table.profile.columns if own.heading and not own.field)
    if other := next((own for own in unread if own.setting is Setting.OPEN), None):
        table.warn(f"{named}; is it {shown(other.label)}?")
    else:
        table.reading.note(named)


def _columns_gone(table: Table) -> Iterator[str]:
    """No unit is then known to be harmless, unless the column is only under another heading."""
    profile = table.profile
    labels = {column.label.casefold() for column in profile.columns}
    fields = {column.field for column in profile.columns}
    renamed = [c.field for c in profile.columns if c.setting is Setting.OPEN and not c.is_guess]
    gone = [
        (str(name), text, f'put `{quoted(text)} = "open"` under [{profile.prefix}headings]')
        for text, name in profile.headings.items()
        if name in FIELDS and text.casefold() not in labels
    ]
    gone += [
        (name, str(text), f"take `{name}` out of [{profile.prefix}columns]")
        for name in ("block", "container", *SAFETY_FIELDS)
        for text in profile.named.get(name, ())[:1]
        if name not in fields
    ]
    listed = labels.union(map(str.casefold, profile.headings))
    gone += [
        ("type", text, f"take out [{profile.prefix}codes.{quoted(text)}]")
        for text, codes in profile.codes.items()
        if gives_marks(codes) and text.casefold() not in listed
    ]
    lost = [name for name, *_ in gone]
    for name, text, cure in gone:
        is_renamed = renamed.count(name) >= lost.count(name)
        cause = f"it has no column {shown(text)}, which the config names as `{name}`"
        if name in SAFETY_FIELDS and not is_renamed and name not in profile.declined:
            yield f"{cause}: export it again, or if the plan is safe without it, {cure}"
        else:
            table.warn(cause)


def _columns_with_marks(table: Table) -> Iterator[str]:
    """Those that the config calls unused, or does not list, and that now speak of the units."""
    known = set(map(str.casefold, table.profile.headings))
    is_described = any(column.label.casefold() in known for column in table.profile.columns)
    for own in (column for column in table.profile.columns if not column.field):
        about = f"the column {shown(own.heading)} ({', '.join(map(shown, own.examples))})"
        line = f"under [{table.profile.prefix}headings] in the config, put `{quoted(own.label)} = "
        if own.setting is Setting.UNUSED and own.resembles in SAFETY_FIELDS:
            yield (
                f"{about} is unused in the config, but now looks like the field `{own.resembles}`: "
                f'{line}"{own.resembles}"`, or `false` if it never is'
            )
        elif is_described and own.label.casefold() not in known and own.resembles in _CURES:
            yield f"{about} is new, and may bear on safety: {line}{_CURES[own.resembles]}"
