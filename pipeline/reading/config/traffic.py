"""The config's [traffic]: how a log of trucks is read."""

# pydantic copies each default.
# ruff: noqa: RUF012

from typing import Annotated, Literal

from pydantic import Field

from pipeline.reading.cells.log_words import LOG_FIELDS
from pipeline.reading.config.meanings import Codes, Heading, field_among
from pipeline.reading.config.section import IN_ANY_CASE, Columns, Section, TimeZone, Words, one_of

EVENT_LISTS = ("delivery", "pickup", "discharge", "load", "booking", "shift", "ignore", "played")


class TrafficSection(Section):
    sheet: str | None = None
    timezone: TimeZone | None = None
    lead_hours: Annotated[float, Field(ge=0, le=720)] | None = None
    lines: Annotated[str, IN_ANY_CASE, one_of("events", "stays")] | None = None
    max_left_out_percent: Annotated[float, Field(ge=0, le=100)] = 5
    delivery: Words = []
    pickup: Words = []
    discharge: Words = []
    load: Words = []
    booking: Words = []
    shift: Words = []
    # Events and statuses whose lines are passed over, and statuses whose lines are not.
    ignore: Words = []
    played: Words = []
    columns: dict[Literal[LOG_FIELDS], Columns] = {}  # type: ignore[valid-type]
    headings: dict[str, Annotated[Heading, field_among(*LOG_FIELDS)]] = {}
    codes: Codes = {}
