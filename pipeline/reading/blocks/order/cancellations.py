"""Appointments that were cancelled, or booked again, and so bring no truck."""

from collections import defaultdict

from pipeline.files.faults import shown
from pipeline.files.names import loose_name
from pipeline.reading.config.file import Dialect
from pipeline.reading.units import flags, known_states
from pipeline.reading.units.columns import Table
from pipeline.reading.units.known_headings import STATUS
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.times.moments import is_placeholder, moment
from pipeline.reading.units.vocabulary import ORDER_FIELDS
from pipeline.reading.units.word_matching import any_word, has_word, is_word

# A hold or a clearance that was cancelled, or has expired, says nothing of the truck.
_OF_ANOTHER_THING = "hold|custom|zoll|douane|aduan|invoice|payment|csc|free|inspect|damage|海关"
_APPOINTMENT = "appoint|appt|booking|slot|termin|afspraak|rdv|cita|agend|prenot|预约|randevu|예약"
_OWN_STATUS = f"({_APPOINTMENT}|appointment|move|job|wi|order)?({STATUS}|stage)(rdv|cita)?"
_MOST_NAMED = 10
_ACTIVE = "(is)?(active|valid)|aktiv|gültig|actief|actif|activ[ao]|ativ[ao]|attiv[ao]|有效"


def void_rows(table: Table, dialect: Dialect, *, is_work_list: bool) -> set[int]:
    """The rows whose appointment does not hold. Each kind of them gets a warning."""
    own = dialect.own_words.get("cancelled", ())

    def holds_statuses(heading: str, values: set[str]) -> bool:
        if has_word(_OF_ANOTHER_THING, heading):
            return False
        is_own = any(value.casefold() in own for value in values)
        is_named = has_word(f"{STATUS}|{_APPOINTMENT}", heading)
        if not (is_work_list or is_named):
            return is_own
        again = is_named and any_word(known_states.REBOOKED, values)
        if is_work_list and is_word(_OWN_STATUS, heading) and len(values) > 1:
            return True
        return is_own or again or any_word(known_states.CANCELLED, values)

    table.adopt("status", holds_statuses)
    if is_work_list:
        table.adopt("status", _says_active)
    if not {"status", "cancelled"} & table.cells.keys():
        return set()
    status, marks = table.column("status"), table.column("cancelled")
    words = _void_words(table, dialect, is_work_list) if "status" in table.cells else set()
    marked = set(filter(_marks_a_cancellation, set(marks)))
    void = {i for i in range(len(table)) if status[i] in words or marks[i] in marked}
    replaced = _replaced(table, void)
    if void:
        said = status[min(void)] if status[min(void)] in words else marks[min(void)]
        table.warn_of(
            sorted(void),
            f"this appointment no longer holds ({shown(said)}), so no truck comes for it",
        )
    table.warn_of(sorted(replaced), f"another {table.entry} cancels or replaces this appointment")
    return void | replaced


def _says_active(heading: str, values: set[str]) -> bool:
    return is_word(_ACTIVE, heading) and None not in map(flags.yes_or_no, values)


def _void_words(table: Table, dialect: Dialect, is_work_list: bool) -> set[str]:
    own = dialect.own_words.get("cancelled", ())
    status, heading = table.cells["status"], table.heading("status")
    values = set(status)
    if is_word(_ACTIVE, heading):
        return {text for text in values if flags.yes_or_no(text) is False}
    # If every row is complete, it is the booking that is, and not the move.
    has_moves = is_work_list and is_word(_OWN_STATUS, heading) and len(values) > 1
    words = known_states.CANCELLED + f"|{known_states.DONE}" * has_moves
    void = {text for text in values if text.casefold() in own or is_word(words, text)}
    doubtful = {
        text
        for text in values - void
        if text.upper() in ("C", "X") or (has_moves and _is_odd(text))
    }
    for code in [] if "cancelled" in dialect.own_words else sorted(doubtful)[:_MOST_NAMED]:
        table.warn_of(
            [index for index, text in enumerate(status) if text == code],
            f"its {heading} is {shown(code)}, and its truck is taken to come: if that means "
            f'cancelled, put `cancelled = ["{code}"]` under [values] in the config',
        )
    return void


def _is_odd(status: str) -> bool:
    """Whether it is no known word for a live appointment, nor one for the unit itself."""
    known = (known_states.HOLDS, known_states.REBOOKED, known_states.IN_THE_YARD, flags.FREIGHT)
    return not is_blank(status) and not is_word("|".join((*known, "import|export")), status)


def _marks_a_cancellation(text: str) -> bool:
    if when := moment(text):
        return bool(when.date) and not is_placeholder(when.date)
    return not is_blank(text) and flags.yes_or_no(text) is not False


def _replaced(table: Table, cancelled: set[int]) -> set[int]:
    """Rows that a later one cancels, as in a log, or that were moved to another row's time."""
    status, rows = table.column("status"), defaultdict(list)
    for index, name in enumerate(table.column("container")):
        if name:
            rows[loose_name(name)].append(index)
    columns = [table.cells[name] for name in ORDER_FIELDS if name in table.cells]
    replaced = set()
    for own in (own for own in rows.values() if own[1:]):
        orders = {index: [cells[index] for cells in columns] for index in own}
        last_cancelled = {str(orders[index]): index for index in own if index in cancelled}
        live = [i for i in own if i not in cancelled and last_cancelled.get(str(orders[i]), i) <= i]
        # A last row that says "rebooked" may be the new appointment, so it is never passed over.
        kept = [i for i in live[:-1] if not is_word(known_states.REBOOKED, status[i])] + live[-1:]
        replaced |= set(own).difference(kept, cancelled)
    return replaced
