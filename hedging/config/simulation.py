"""``[studies.NAME.simulation]``: the copula and GARCH simulations of a book."""

import datetime as dt
from typing import Annotated, Literal, get_args

from pydantic import Field, field_validator

from hedging.config.section import Section

ModelName = Literal["normal_copula", "t_copula", "dvec"]


class SimulationConfig(Section):
    models: Annotated[tuple[ModelName, ...], Field(min_length=1)] = get_args(ModelName)
    draws: Annotated[int, Field(ge=30, le=100_000)] = 500
    batch: Annotated[int, Field(ge=10)] | None = None
    as_of: dt.date | None = None
    window: Annotated[int, Field(ge=100)] | None = None
    tail: Annotated[float, Field(gt=0, lt=0.5)] = 0.1
    degrees_of_freedom: Annotated[float, Field(ge=2, le=1000)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0

    @field_validator("models")
    @classmethod
    def _each_model_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names))
