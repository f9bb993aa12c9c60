"""Bases of the data models that the library returns and the API serves."""

import math
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import PydanticCustomError


def _finite_or_none(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


Number = Annotated[float | None, AfterValidator(_finite_or_none)]
"""A computed number: null where it is infinite or undefined."""


ColumnName = Annotated[str, Field(max_length=1000)]


class Model(BaseModel):
    """Something that windfit reports. The docstring under a field is its description."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class Request(Model):
    """Something that a caller sends: unknown fields and non-finite numbers are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Notice(Model):
    """A warning about a result."""

    code: str
    """Stable name of the kind of warning."""
    message: str
    """What was noticed and what to do about it."""
    field: SkipJsonSchema[str | None] = Field(default=None, exclude=True)
    """The option that mends it, so that the command line can name its flag."""


def refusal(message: str) -> PydanticCustomError:
    """For a validator to raise: unlike a `ValueError`, it adds no words to the message."""
    return PydanticCustomError("invalid_combination", "{message}", {"message": message})


def notices(**messages: str | bool) -> list[Notice]:
    """One notice for each code whose message is not false."""
    return [
        Notice(code=code, message=text) for code, text in messages.items() if isinstance(text, str)
    ]


def given_only() -> Any:
    """The default of an option that the first release lacked. Its client refuses unknown keys in
    `options`, so such an option is echoed only when it was given."""
    return Field(default=None, exclude_if=lambda value: value is None)
