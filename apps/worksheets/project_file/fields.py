"""The field types that the records of a project file share, and how a record is validated."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from apps.engine.errors import InputError
from apps.engine.scales import Scale

MAX_CODE_LENGTH = 60
MAX_NAME_LENGTH = 200
# What one spreadsheet cell can hold.
MAX_TEXT_LENGTH = 32_767

# A term's code, own degrees, or None for "abstained".
Rating = str | list[float] | None

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def _one_line(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError("must be one line, without tabs or control characters")
    return text


def _none_as_empty(value: object) -> object:
    return "" if value is None else value


def _in_utc(moment: datetime) -> datetime:
    if not 1900 <= moment.year <= 9000:
        raise ValueError("must be between the years 1900 and 9000")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


Code = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_CODE_LENGTH),
    AfterValidator(_one_line),
]
OptionalCode = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=MAX_CODE_LENGTH),
    AfterValidator(_one_line),
]
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=MAX_NAME_LENGTH),
    BeforeValidator(_none_as_empty),
]
Text = Annotated[
    str, StringConstraints(max_length=MAX_TEXT_LENGTH), BeforeValidator(_none_as_empty)
]
Weight = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False, strict=True)]
Moment = Annotated[datetime, AfterValidator(_in_utc)]
MAX_NUMBER = 1_000_000_000
Number = Annotated[int, Field(ge=1, le=MAX_NUMBER)]
# A round's number may have gone on from the highest that a file can start at.
RoundNumber = Annotated[int, Field(ge=1, le=2**31 - 1)]

_CAUSES = {
    "missing": "is missing",
    "extra_forbidden": "is not a key that is known here",
    "string_type": "must be text",
    "string_too_short": "must not be empty",
    "string_too_long": "is longer than the limit of {max_length:,} characters",
    "dict_type": "must be an object, in { }",
    "model_type": "must be an object, in { }",
    "list_type": "must be a list, in [ ]",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "too_short": "needs at least {min_length}",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than_equal": "must be {le:,.0f} or less",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
}


def join_place(place: str, steps: Iterable[str | int]) -> str:
    """`("a", [3, "b"])` gives `a[3].b`."""
    for step in steps:
        place += f"[{step}]" if isinstance(step, int) else f".{step}" if place else step
    return place


def _explain(error: ErrorDetails) -> str:
    cause = _CAUSES.get(error["type"])
    if cause is None:
        return error["msg"].replace("Input should", "must")
    return cause.format(**error["ctx"]) if "ctx" in error and "{ }" not in cause else cause


def first_fault(invalid: ValidationError, place: str) -> InputError:
    first = invalid.errors(include_input=False)[0]
    steps = [step for step in first["loc"] if step != "[key]"]
    return InputError(join_place(place, steps), _explain(first))


class Record(BaseModel):
    """An object in a project file. Unknown keys are kept aside, so that they can be reported."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _null_means_absent(cls, data: Any) -> Any:
        if isinstance(data, dict) and None in data.values():
            return {key: value for key, value in data.items() if value is not None}
        return data

    @classmethod
    def read(cls, data: object, place: str = "") -> Self:
        """The record, or an InputError that names the first fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as invalid:
            raise first_fault(invalid, place) from None

    @classmethod
    def of_row(cls, row: dict[str, Any]) -> Self:
        """The record of a stored row, which needs no validation. Faster than `model_construct`.

        Fields that rows leave out share one default, so a row must give every list and
        dictionary that may be changed in place.
        """
        record: Self = _blank(cls).model_copy(update=row)
        return record

    def to_json(self) -> dict[str, Any]:
        """The record as JSON data, without the keys that hold their default."""
        return self.model_dump(mode="json", exclude_defaults=True)


@cache
def _blank(kind: type[Record]) -> Any:
    required = [name for name, field in kind.model_fields.items() if field.is_required()]
    return kind.model_construct(None, **dict.fromkeys(required))


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else f"{text[:57]}..."


def check_rating(value: object, scale: Scale, place: str) -> Rating:
    """The rating in its stored form. The number 7 stands for the term "7".

    `scale` is the factor's: see `Scale.of`.
    """
    if value is None:
        return None
    if isinstance(value, list | tuple):
        return list(scale.check_degrees(value, place))
    code = value.strip() if isinstance(value, str) else None
    if isinstance(value, int | float) and not isinstance(value, bool):
        code = str(value).removesuffix(".0")
    if scale.numbers and code is not None and scale.level(code) is None:
        return number_rating(code, scale, place)
    if code is None or scale.level(code) is None:
        name = "the project's scale" if scale.id == "custom" else scale.id
        raise InputError(place, f"{quoted(value)} is not a term of {name}")
    return code


def number_rating(text: str, scale: Scale, place: str) -> Rating:
    """A number on a scale that takes them: the term that has this number, else own degrees."""
    try:
        number = float(text)
    except ValueError:
        raise InputError(place, f"{quoted(text)} is not a number") from None
    degrees = scale.check_degrees([number], place)
    return next((term.code for term in scale.terms if term.value == degrees), list(degrees))


def check_number(number: int, place: str) -> int:
    """Refuse to count on past what a file can hold, where a file has started the count there."""
    if number > MAX_NUMBER:
        cause = f"its number would be past the limit of {MAX_NUMBER:,}"
        raise InputError(place, f"{cause}; lower the numbers in the project file and import it")
    return number


def check_known(code: str, known: Mapping[str, object] | set[str], what: str, place: str) -> None:
    if code not in known:
        raise InputError(place, f"{quoted(code)} is not the code of {what}")


def check_factor_ratings(
    ratings: dict[str, Any], scale: Scale, factors: set[str], place: str
) -> None:
    """Check `ratings[factor]`, and put each in its stored form. For votes, give `scale.base`."""
    for factor, value in ratings.items():
        if factor in factors and isinstance(value, str) and scale.of(factor).level(value):
            continue
        check_known(factor, factors, "a factor", f"{place}.{factor}")
        ratings[factor] = check_rating(value, scale.of(factor), f"{place}.{factor}")


def check_expert_ratings(
    ratings: dict[str, dict[str, Any]],
    scale: Scale,
    experts: set[str],
    factors: set[str],
    place: str,
) -> None:
    """Check `ratings[expert][factor]`, and put each in its stored form."""
    for expert, by_factor in ratings.items():
        check_known(expert, experts, "an expert", f"{place}.{expert}")
        check_factor_ratings(by_factor, scale, factors, f"{place}.{expert}")
