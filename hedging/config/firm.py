"""``[studies.NAME.firm]``: the firm behind a position, which turns hedging potential into money."""

from pydantic import PositiveFloat

from hedging.config.section import Section


class FirmConfig(Section):
    value: PositiveFloat
    exposure: PositiveFloat
    """The position's value, in the same money as ``value``."""
    relative_risk_aversion: PositiveFloat

    @property
    def normalised_exposure(self) -> float:
        """What the ``hara`` method calls ``exposure``."""
        return self.relative_risk_aversion * self.exposure / self.value
