"""Parameter types that several methods share, and their validation."""

import dataclasses
import functools
from typing import Annotated, Any, get_type_hints

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationError

from hedging.errors import ConfigError


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("the lower bound must come first, and be below the upper")
    return bounds


def _share(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise ValueError("it must lie between 0 and 1; write 95% as 0.95")
    return confidence


Number = Annotated[float, BeforeValidator(_not_a_switch), Field(allow_inf_nan=False)]
Bounds = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
Confidence = Annotated[Number, AfterValidator(_share)]
RiskMultiple = Annotated[Number, Field(gt=1)]

DEFAULT_BOUNDS = (-1.0, 3.0)


@functools.cache
def parameter_types(method: type) -> dict[str, TypeAdapter[Any]]:
    hints = get_type_hints(method, include_extras=True)
    return {field.name: TypeAdapter(hints[field.name]) for field in dataclasses.fields(method)}


def checked(method: type, name: str, value: Any) -> Any:
    """``value`` as the type that ``method`` declares for the parameter."""
    try:
        return parameter_types(method)[name].validate_python(value)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        raise ConfigError(f"{name} = {value!r} is refused: {reason.rstrip('.')}.") from None
