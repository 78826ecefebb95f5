"""``[studies.NAME.capital]``: the minimum capital risk requirement."""

from hedging.config.section import Section


class CapitalConfig(Section):
    pass
