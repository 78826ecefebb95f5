"""Read one price series from a file, however it is laid out."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hedging.config.series import ReadOptions
from hedging.errors import SourceError
from hedging.findings import Finding
from hedging.sources.contract_codes import contract_coded
from hedging.sources.formats import Sheets, open_file
from hedging.sources.rows import Observations, observe, one_price_a_date, read_dates
from hedging.sources.selection import Selection, price_column, select
from hedging.sources.table import distinct
from hedging.sources.vocabulary import Role
from hedging.sources.wording import NoPricesError, listing, quoted, setting


@dataclass(frozen=True, eq=False)
class Reading:
    """``prices`` by date, oldest first; the ``column`` they were taken from; and what else the user should know."""

    prices: pd.Series
    column: str
    findings: tuple[Finding, ...] = ()


def read_prices(path: Path | str, options: ReadOptions | None = None) -> Reading:
    """The one price series of a file, or the one that ``options`` names. What is in doubt is a ``SourceError``."""
    path, options = Path(path), options or ReadOptions()
    return read_series(open_file(path, path.name, options.encoding), path.name, options)


def read_series(sheets: Sheets, place: str, options: ReadOptions) -> Reading:
    selection = select(sheets, place, options)
    layout, column = selection.layout, price_column(selection)
    seen = observe(layout, column, read_dates(layout, column.date_column, options), selection.chosen, options)
    if not len(seen.prices):
        raise NoPricesError(
            f"{layout.table.place} has no prices under {quoted(column.name)}. Check {setting('column')}."
        )
    spliced = _check_one_series(selection, seen)
    keep = one_price_a_date(layout, seen, None, options)
    dates = pd.DatetimeIndex(seen.dates[keep].astype("datetime64[s]"), name="date")
    name = f"{column.name} of {selection.series}" if selection.series else column.name
    return Reading(pd.Series(seen.prices[keep], dates, name="price"), name, seen.findings + spliced)


def _check_one_series(selection: Selection, seen: Observations) -> tuple[Finding, ...]:
    """Rows of different series must not run together, even where their dates never meet."""
    layout = selection.layout
    keys = [key for key in layout.columns if key.meaning.role is Role.SERIES and not key.numeric]
    for key in sorted(keys, key=lambda key: key.name.casefold() not in ("series", "symbol", "ticker")):
        values, codes = distinct(layout.table.column(key.index, layout.rows[seen.positions]))
        names = list({value.casefold(): value for value in values if value}.values())
        if len(names) < 2:
            continue
        place = layout.table.at(layout.rows[seen.positions[(codes != codes[0]).argmax()]])
        if not all(map(contract_coded, names)):
            raise SourceError(
                f"{place}: there are several series under {quoted(key.name)}. Set {setting('column')} to one of "
                f"{listing(names)}, or pick rows with {setting('where')}."
            )
        if len(np.unique(seen.dates)) < len(seen.dates):
            raise SourceError(
                f"{place}: there are several contracts under {quoted(key.name)}. Set {setting('column')} to one of "
                f"{listing(names)}, or contracts = true in the configuration to read them all."
            )
        detail = f"{place}: the contract changes, so the prices hold roll jumps. Give its [futures] table a calendar."
        return (Finding("", "file_layout", "warning", None, detail),)
    return ()
