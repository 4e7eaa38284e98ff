"""The two ways in which a column's profile is filled in: its field, and its codes."""

from collections.abc import Callable

from pipeline.files.faults import BadValue, quoted, shown
from pipeline.reading.applying.table import Column, Table
from pipeline.reading.cells.fields import FLAGS
from pipeline.reading.cells.flags import is_yes_or_no, yes_or_no
from pipeline.reading.cells.marks import Mark, Meaning
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.profile import Setting

_MOST_CODES_NAMED = 10
# A config that leaves a flag or the type unread wants no column guessed to speak of it.
_PART_OF = {name: flag for flag, names in FLAGS.items() for name in names} | {"remarks": "type"}


def spare(table: Table) -> list[Column]:
    """The columns with no field that are searched: those with few distinct cells."""
    unread = (column for column in table.columns if column.cells and not column.field)
    return [column for column in unread if column.profile.setting is not Setting.NEVER]


def is_open(table: Table, *names: str) -> bool:
    """Whether neither a column nor the config has yet spoken for any of these fields."""
    return table.cells.keys().isdisjoint(names) and table.profile.declined.isdisjoint(names)


def said(column: Column) -> set[str]:
    """Its distinct cells, but for blanks and noes."""
    return {value for value in column.values if yes_or_no(value) is not False}


def any_cell(test: Callable[[str], object], column: Column) -> bool:
    return any(map(test, column.values))


def adopt(
    table: Table,
    name: str,
    fits: Callable[[Column], object],
    *,
    many: bool = False,
    guess: str = "",
    tells: Callable[[Column], object] = said,
) -> list[Column]:
    """Take spare columns for a field, and give all that it has.

    A `guess` says in a planner's words what such a column is taken for, and gets a warning.
    One that the config does not let be taken is noted, if it `tells` anything of a unit.
    """
    for column in () if table.profile.declined & {name, _PART_OF.get(name)} else spare(table):
        if (name in table.cells and not many) or not fits(column):
            continue
        if not (own := column.profile).may_become(name):
            own.resembles = own.resembles or name * bool(tells(column))
            continue
        table.use(column, name)
        if guess:
            own.is_guess, line = True, own.config_line(name)
            cure = f"confirm it with {line} in the config, or deny it with `{name} = false`"
            table.warn_about(column, f"is taken for {guess}: {cure}")
    return table.of(name)


def suggest(table: Table, column: Column, name: str, condition: str) -> None:
    """Name a column that is left though it might be a field, with the line that uses it."""
    if column.profile.setting in (Setting.OPEN, Setting.NEW):
        line = column.profile.config_line(name)
        table.warn_about(column, f"is not used: if it {condition}, put {line} in the config")


def decode(
    table: Table, column: Column, read: Callable[[str], Meaning | Mark], safe: Mark | None = None
) -> dict[str, Meaning]:
    """Give each code that the config does not list a meaning, and return those.

    A cell that cannot be read means `safe`, with a warning. Without that, it is a fault.
    """
    stated, codes, news = table.profile.stated_codes(column.profile), {}, []
    for text in sorted(text for text in set(column.cells) if text.casefold() not in stated):
        try:
            meaning = read(text)
            codes[text] = Meaning(meaning) if isinstance(meaning, Mark) else meaning
            is_new = column.profile.stated_codes is not None
            if is_new and not (is_blank(text) or is_yes_or_no(text)):
                news.append((text, f"the code {shown(text)} is not in the config, and"))
        except BadValue as error:
            if safe is None:
                codes[text] = Meaning(fault=f"{error}, under {shown(column.heading)}")
            else:
                codes[text] = Meaning(safe | Mark.DOUBTFUL)
                news.append((text, f"{error}, so to be safe it"))
    column.profile.codes = codes
    warn_of_codes(table, column, news)
    return codes


def warn_of_codes(table: Table, column: Column, causes: list[tuple[str, str]]) -> None:
    section = f"[{table.profile.prefix}codes.{quoted(column.profile.label)}]"
    for text, cause in causes[:_MOST_CODES_NAMED]:
        meaning = (column.profile.codes or {})[text]
        table.warn_of(
            column.rows([text]),
            f"under {shown(column.heading)}, {cause} is read as `{meaning}`: "
            f"say what it means under {section}",
        )
    if more := [text for text, _ in causes[_MOST_CODES_NAMED:]]:
        table.warn_of(column.rows(more), f"{shown(column.heading)} has more such codes")
