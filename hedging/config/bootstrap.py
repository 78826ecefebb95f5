"""``[studies.NAME.bootstrap]``: block-bootstrap intervals of ratios and scores."""

from hedging.config.section import Section


class BootstrapConfig(Section):
    pass
