"""What every table of the config is built from. pydantic does the checking."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WrapValidator,
)

from pipeline.files.dates import time_zone
from pipeline.yard.errors import InputError, require_choice


class Section(BaseModel):
    """A table of the config. A validator raises ValueError, with a cause that names its key."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)

    def given(self) -> dict[str, Any]:
        """The keys that the file has, as against those left to their defaults."""
        return {key: getattr(self, key) for key in self.model_fields_set}


def checked_by(check: Callable[[str, Any], object]) -> AfterValidator:
    """For a check of a key and its value that raises InputError."""

    def validate(value: Any, info: ValidationInfo) -> Any:
        try:
            check(info.field_name or "", value)
        except InputError as error:
            raise ValueError(str(error)) from None
        return value

    return AfterValidator(validate)


def one_of(*choices: str) -> AfterValidator:
    return checked_by(lambda key, value: require_choice(key, value, choices))


def described_as(form: str) -> WrapValidator:
    """One message for a value of several forms, in place of one for each form that it lacks."""

    def validate(value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"must be {form}, not {value!r:.80}") from None

    return WrapValidator(validate)


IN_ANY_CASE = BeforeValidator(lambda value: value.strip().lower() if type(value) is str else value)
ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])

TimeZone = Annotated[str, checked_by(lambda _, name: time_zone(name))]
Words = Annotated[list[str], described_as('a list such as ["LOAD", "DLVR"]')]
Names = Annotated[
    list[str], ONE_OR_MORE, described_as('a name in quotes, or a list such as ["1A"]')
]
# Headings or numbers, of which the first that the file has is taken. Of `false`, none is left.
Columns = Annotated[
    list[str | Annotated[int, Field(gt=0)]],
    BeforeValidator(lambda value: [] if value == [False] and value[0] is False else value),
    ONE_OR_MORE,
    described_as("a heading, a column's number, a list, or false"),
]
