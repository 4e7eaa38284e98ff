"""The config's [traffic]: how a log of trucks is read."""

# pydantic copies each default.
# ruff: noqa: RUF012

from typing import Annotated

from pydantic import Field

from pipeline.reading.config.section import Columns, Section, Words


class TrafficSection(Section):
    sheet: str | None = None
    timezone: str | None = None
    lead_hours: Annotated[float, Field(ge=0, le=720)] | None = None
    delivery: Words = []
    pickup: Words = []
    booking: Words = []
    ignore: Words = []
    columns: dict[str, Columns] = {}
