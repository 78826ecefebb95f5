"""``[studies.NAME.scores]``: preferences behind the utility scores."""

from hedging.config.section import Section


class ScoresConfig(Section):
    pass
