"""The base of every group of settings, with errors that a user can act on."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from .errors import InputError


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"give a number, not {value}")
    return value


Count = Annotated[int, BeforeValidator(_no_flag)]
Number = Annotated[float, BeforeValidator(_no_flag)]


class Settings(BaseModel):
    """Frozen, finite and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                close = difflib.get_close_matches(str(key), cls.model_fields, n=1)
                known = ", ".join(cls.model_fields)
                remedy = f"Did you mean {close[0]!r}?" if close else f"Use one of: {known}"
                raise ValueError(f"unknown setting {key!r}. {remedy}")
        return values

    @classmethod
    def parse(cls, values: Mapping[str, Any], source: str) -> Self:
        """Validate `values`, or raise an `InputError` that begins with `source`."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            problems = " ".join(_describe(problem) for problem in error.errors()[:3])
            raise InputError(f"{source}: {problems}") from None


def _describe(problem: Mapping[str, Any]) -> str:
    name = ".".join(map(str, problem["loc"]))
    if problem["type"] == "missing":
        return f"{name} is missing. Add it."
    if problem["type"] == "value_error":
        text = f"{name}: " * bool(name) + str(problem["ctx"]["error"])
        return text if text.endswith(("?", ".")) else f"{text}."
    return f"{name} is {problem['input']!r:.60}, but {problem['msg'].removeprefix('Input ')}."
