"""``[studies.NAME.scores]``: preferences behind the utility scores."""

from typing import Annotated

from pydantic import Field

from hedging.config.section import Section

Preference = Annotated[float, Field(strict=True, ge=1e-6, le=1e6)]


class ScoresConfig(Section):
    risk_aversion: Preference = 4.0
    risk_tolerance: Preference | None = None

    @property
    def tolerance(self) -> float:
        """Unless given, the tolerance at which the certainty equivalent charges for variance as the utility does."""
        return self.risk_tolerance or 1 / (2 * self.risk_aversion)
