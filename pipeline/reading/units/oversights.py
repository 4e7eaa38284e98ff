"""Columns that the config expects and a file lacks, and those that nothing accounts for."""

from pipeline.files.faults import shown
from pipeline.reading.parsed import OPEN, FileColumn
from pipeline.reading.units.table import Table
from pipeline.reading.units.vocabulary import NAMES, RULE_FIELDS, is_yes_or_no
from pipeline.reading.words import means

_MOST_CODES, _LONGEST_CODE, _MOST_NAMED = 8, 4, 20


def warn_of_the_absent(table: Table) -> None:
    """Without one of these the file still reads, but as another yard than the config expects."""
    labels = {column.label.casefold() for column in table.columns}
    listed = ((str(name), text) for text, name in table.site.headings.items() if name in NAMES)
    absent = [(name, text) for name, text in listed if text.casefold() not in labels]
    lacking = (name for name in ("block", "container", *RULE_FIELDS) if not table.of(name))
    absent += [(name, str(text)) for name in lacking for text in table.mapped.get(name, ())[:1]]
    for name, text in absent:
        table.warn(f"it has no column {shown(text)}, which the config names as `{name}`")
    if "container" not in table.cells:
        unused = [c.label for c in table.columns if c.heading and not c.field and c.setting == OPEN]
        named = "no column names the containers, so each is named after its starting position"
        if unused:
            table.warn(f"{named}; is it {shown(unused[0])}?")
        else:
            table.reading.note(named)


def warn_of_the_unknown(table: Table, *, has_rules: bool = True) -> None:
    """Name the columns that are new to the config, or that might be flags of the site's own."""
    known, unread = set(map(str.casefold, table.site.headings)), []
    for column in (column for column in table.columns if column.heading):
        if known and column.label.casefold() not in known and column.field not in table.mapped:
            use = f"is read as `{column.field}`" if column.field else "is not used"
            section = f"[{table.site.prefix}headings]"
            table.warn_about(column, f"is new, and {use}: say what it is under {section}")
        elif has_rules and column.setting == OPEN and _may_be_a_flag(table, column):
            column.is_named = True
            unread.append(f"{shown(column.heading)} ({', '.join(sorted(column.values)[:4])})")
    if unread:
        table.warn(
            f"these columns of flags or short codes are not used: "
            f"{', '.join(unread[:_MOST_NAMED])}. If one marks reefers, hazards or the like, the "
            "plan does not know it: `yardplan init` writes a config in which to say so once"
        )
        table.reading.undecided = table.reading.warnings[-1]


def _may_be_a_flag(table: Table, column: FileColumn) -> bool:
    if column.field or column.is_named or not (values := column.values):
        return False
    declined = (phrase for name in table.declined for phrase in NAMES.get(name, ()))
    if any(means(column.heading, phrase) for phrase in declined):
        return False
    if all(map(is_yes_or_no, values)):
        return True
    are_short = max(map(len, values)) <= _LONGEST_CODE and any(map(str.isalpha, "".join(values)))
    is_few = len(values) <= _MOST_CODES and len(set(column.cells)) > 1
    return are_short and is_few and not means(column.heading, "container|unit? other_thing number?")
