"""``[studies.NAME.accounting]``: thresholds of the hedge-accounting evidence."""

from hedging.config.section import Section


class AccountingConfig(Section):
    pass
