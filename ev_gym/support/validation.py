"""The base of every group of settings, with errors that a user can act on."""

import difflib
from collections.abc import Collection, Mapping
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

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, serialize_by_alias=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        names = [field.alias or name for name, field in cls.model_fields.items()]
        for key in values if isinstance(values, Mapping) else ():
            if key not in names:
                raise ValueError(f"unknown setting {key!r}. {suggestion(key, names)}")
        return values

    @classmethod
    def parse(cls, values: Mapping[str, Any], source: str) -> Self:
        """Validate `values`, or raise an `InputError` that begins with `source`."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise explained(error, source) from None


def suggestion(wrong: object, names: Collection[str]) -> str:
    close = difflib.get_close_matches(str(wrong), names, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(names)}."


def explained(error: ValidationError, source: str) -> InputError:
    causes = [each for each in error.errors() if each["type"] != "default_factory_not_called"]
    return InputError(f"{source}: {' '.join(map(_describe, causes[:3]))}")


def _describe(problem: Mapping[str, Any]) -> str:
    name = ".".join(map(str, problem["loc"]))
    if problem["type"] == "missing":
        return f"{name} is missing. Add it."
    if problem["type"] == "value_error":
        text = f"{name}: " * bool(name) + str(problem["ctx"]["error"])
        return text if text.endswith(("?", ".")) else f"{text}."
    return f"{name} is {problem['input']!r:.60}, but {problem['msg'].removeprefix('Input ')}."
