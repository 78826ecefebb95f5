"""Read a price file."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

from hedging.config.series import ReadOptions
from hedging.errors import SourceError


@dataclass(frozen=True)
class Reading:
    """``prices`` by date, oldest first, and the ``column`` they were taken from."""

    prices: pd.Series
    column: str


def read_prices(path: Path | str, options: ReadOptions | None = None) -> Reading:
    """The one price series of a file, or the one that ``options`` names."""
    path, options = Path(path), options or ReadOptions()
    if not path.is_file():
        raise SourceError(f"{path} does not exist. Check the path.")
    tables = [pd.read_csv(path, index_col=0)] if path.suffix != ".xls" else _sheets(path)
    columns = {str(name): table[name] for table in tables for name in table}
    column = options.column or (next(iter(columns)) if len(columns) == 1 else None)
    if column not in columns:
        raise SourceError(f"{path.name}: set column to one of {', '.join(columns)}.")
    prices = pd.to_numeric(columns[column], errors="coerce").dropna().astype(float)
    prices.index = pd.to_datetime(prices.index, format="ISO8601").as_unit("s")
    return Reading(prices.sort_index().rename("price").rename_axis("date"), column)


def _sheets(path: Path) -> list[pd.DataFrame]:
    book = CalamineWorkbook.from_path(path)
    sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names[1:]]
    return [
        pd.DataFrame([row for row in rows if isinstance(row[0], dt.date)], columns=rows[1]).set_index("Sourcekey")
        for rows in sheets
    ]
