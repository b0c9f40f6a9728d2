"""Building blocks for the tables of users' TOML files, and their error messages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from deckfield.core.errors import InputError, suggest
from deckfield.core.messages import Message, Urgency
from deckfield.core.units import quantity

_MOST_KEYS = 8  # that an error lists

T = TypeVar("T", bound=BaseModel)
RawTable: TypeAlias = Mapping[str, Any]
"""A table as a user or a preset wrote it, before it is checked. It may hold anything."""


class TomlTable(BaseModel):
    """A frozen table that refuses unknown keys and offers the nearest known one.

    The manual gives the docstring of each field as the meaning of that key.
    """

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if not isinstance(data, Mapping):
            raise InputError.of(
                "core.not_a_table", value=_shown(data), key=next(iter(cls.model_fields))
            )
        for key in data:
            if key not in cls.model_fields:
                raise InputError.of(
                    "core.unknown_key", key=key, advice=suggest(key, cls.model_fields, _MOST_KEYS)
                )
        return data


def check_plausible(number: float, low: float, high: float, unit: str) -> float:
    """The number, or a question about its unit."""
    if low <= number <= high:
        return number
    question = None
    if unit in ("m", "mm"):
        question = Message("core.is_the_length_unit_right", unit=unit)
    elif unit:
        question = Message("core.is_the_unit_right")
    # The limits stay in the unit that a bare number is read in, whatever the reader is shown.
    raise InputError.of(
        "core.implausible", number=number, low=low, high=high, unit=unit or None, question=question
    )


@dataclass(frozen=True)
class Measurement:
    """Reads a key's number. It is a class so that the manual can state its unit and limits."""

    unit: str
    low: float
    high: float

    def __call__(self, value: object) -> float:
        return check_plausible(quantity(value, self.unit), self.low, self.high, self.unit)


@dataclass(frozen=True)
class WholeNumber:
    """Reads a key's whole number."""

    low: int
    high: int

    def __call__(self, value: object) -> int:
        number = value if type(value) is int else quantity(value, "")
        if number != int(number) or not self.low <= number <= self.high:
            raise InputError.of("core.not_whole", low=self.low, high=self.high)
        return int(number)


def measured(unit: str, low: float, high: float) -> BeforeValidator:
    """For ``Annotated[float, ...]``: a bare number in ``unit``, or text with a unit of its own."""
    return BeforeValidator(Measurement(unit, low, high))


def whole(low: int, high: int) -> BeforeValidator:
    """For ``Annotated[int, ...]``: a whole number within stated limits."""
    return BeforeValidator(WholeNumber(low, high))


def listed(value: object) -> Sequence[object]:
    """A lone value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def both_ways(value: object) -> Sequence[object]:
    """A lone value as the same along and across."""
    return value if isinstance(value, list | tuple) else (value, value)


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:59] + "…"


def validated(model: type[T], data: object, where: str = "") -> T:
    """A table checked against its model; the first fault is reported with its key and value."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
    key = (where + "".join(steps)).lstrip(".")
    if fault["type"] == "missing":
        raise InputError.of("core.missing_key", key=key)
    is_ours = fault["type"] == "value_error"
    if not is_ours:
        problem = Message.verbatim(fault["msg"] + ".", Urgency.ERROR)
    elif isinstance(fault["ctx"]["error"], InputError):
        problem = fault["ctx"]["error"].message
    else:
        problem = Message.verbatim(str(fault["ctx"]["error"]), Urgency.ERROR)
    if is_ours and isinstance(fault["input"], Mapping):
        raise InputError(problem.at(key))
    place = Message("core.key_and_value", key=key, value=_shown(fault["input"]))
    raise InputError(problem.at(place))


def merged(*tables: RawTable) -> dict[str, Any]:
    """Tables laid over each other key by key, the last on top."""
    result: dict[str, Any] = {}
    for table in tables:
        for key, value in table.items():
            both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
            result[key] = merged(result[key], value) if both else value
    return result
