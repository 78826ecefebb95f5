"""``[studies.NAME.simulation]``: the copula and GARCH simulations of a book."""

from hedging.config.section import Section


class SimulationConfig(Section):
    pass
