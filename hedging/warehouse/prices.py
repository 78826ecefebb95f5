"""Stored prices and the findings about them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
import pyarrow as pa

from hedging.findings import Finding
from hedging.warehouse.store import Scope, Store


def received_prices(store: Store, names: Collection[str]) -> pd.DataFrame:
    """``configured_series, series, date, price``: the latest that each source has said of each date."""
    return store.arrow("prices", "received", names=list(names)).to_pandas()


def usable_prices(store: Store, names: Collection[str]) -> dict[str, pd.Series]:
    found = store.arrow("prices", "usable", names=list(names))
    return {
        series.as_py(): pd.Series(np.array(prices.values), pd.DatetimeIndex(np.array(dates.values)).as_unit("us"))
        for series, dates, prices in zip(*found.columns, strict=True)
    }


def save_prices(store: Store, names: Collection[str], judged: pd.DataFrame) -> int:
    """Make ``judged`` the current prices of these series, and count the new versions."""
    rows = pa.Table.from_pandas(judged, preserve_index=False)
    rows = rows.set_column(rows.schema.get_field_index("date"), "date", rows["date"].cast(pa.date32()))
    return store.replace("price_versions", Scope.where("configured_series", *names), rows)


def save_findings(store: Store, findings: Mapping[str, Sequence[Finding]], study: str | None = None) -> None:
    """Make these the open findings of each check that raised them; its others count as resolved."""
    rows = [
        {"raised_by": owner, "study": study, **asdict(finding)}
        for owner, raised in findings.items()
        for finding in dict.fromkeys(raised)
    ]
    store.replace("findings", Scope.where("raised_by", *findings), pa.Table.from_pylist(rows))
