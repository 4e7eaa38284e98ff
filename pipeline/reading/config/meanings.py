"""The values of [headings] and [codes]."""

from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator

from pipeline.reading.cells.marks import TERMS, Mark, Meaning
from pipeline.reading.cells.sizes import LENGTHS
from pipeline.reading.config.faults import nearest
from pipeline.reading.config.section import IN_ANY_CASE
from pipeline.yard.imdg import is_class

# In place of a field: a column that is judged anew each time, and one that has no use.
OPEN, UNUSED = "open", "unused"


def field_among(*names: str) -> AfterValidator:
    def validate(value: Any) -> Any:
        if value is not False and value not in (*names, OPEN, UNUSED):
            near = nearest(str(value), (*names, OPEN, UNUSED))
            hint = f"did you mean {near!r}?" if near else f"the fields are {', '.join(names)}"
            raise ValueError(f'must be a field, "unused" or false, not {value!r:.60}: {hint}')
        return value

    return AfterValidator(validate)


def _meaning(value: Any) -> Meaning:
    terms, _, listed = str(value if type(value) in (str, int) else "").lower().partition("class")
    feet = [int(term) for term in terms.split() if term in map(str, LENGTHS)]
    marks = [TERMS[term] for term in terms.split() if term in TERMS]
    classes = tuple(listed.upper().replace(",", " ").split())
    is_whole = len(feet[:1] + marks) == len(terms.split()) and all(map(is_class, classes))
    if not (is_whole and (feet or marks or classes)):
        raise ValueError(
            f'must be a length and terms, as in "40 reefer" or "class 5.1" (the terms are '
            f"{', '.join(TERMS)}), not {value!r:.80}"
        )
    hazard = Mark.HAZARDOUS if classes else Mark.NONE
    return Meaning(reduce(or_, marks, hazard), next(iter(feet), None), classes)


Heading = Annotated[Any, IN_ANY_CASE]
# For each heading, the meaning of each code under it.
Codes = dict[str, dict[str, Annotated[Meaning, PlainValidator(_meaning)]]]
