"""Reading a large price file, beside ``pandas.read_csv`` with date parsing. The prices are simulated."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Comparison, timed
from hedging.arrays import FloatArray, StringArray
from hedging.config.series import ReadOptions
from hedging.sources.files import read_prices

ROWS = 1_000_000
SYMBOLS = 200

# A process of its own, because a peak cannot be reset and Arrow's memory is hidden from tracemalloc.
_PEAK_MEMORY = """
import sys, threading, time, psutil
from hedging.sources.files import read_prices
read_prices(sys.argv[1])
process = psutil.Process()
before = peak = process.memory_info().rss
reader = threading.Thread(target=read_prices, args=[sys.argv[2]])
reader.start()
while reader.is_alive():
    peak = max(peak, process.memory_info().rss)
    time.sleep(0.001)
print((peak - before) / 2**20)
"""


def run() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        tiny, tenth, whole = (_write_series(Path(folder), rows) for rows in (10, ROWS // 10, ROWS))
        plain = _beside_pandas("Read a million rows of date,price", whole, None)
        yield plain
        yield _beside_pandas("Pick one series from a million-row long table", _write_long(Path(folder)), "S7")
        seconds, reading = timed(lambda: read_prices(tenth))
        complete = plain.agrees and len(reading.prices) == ROWS // 10
        yield Comparison(
            "Time to read a million rows", "a tenth of the rows", plain.ours, seconds, complete, at_most=12
        )
        large, small = (_peak_megabytes(tiny, path) for path in (whole, tenth))
        yield Comparison(
            "Memory to read a million rows", "a tenth of the rows", large, small, complete, at_most=12, unit="MB"
        )


def _prices(rows: int) -> FloatArray:
    return np.round(80 * np.exp(np.cumsum(np.random.default_rng(4).normal(0, 0.001, rows))), 2)


def _days(count: int, first: str) -> StringArray:
    return (np.datetime64(first) + np.arange(count)).astype(str)


def _write_series(folder: Path, rows: int) -> Path:
    path = folder / f"{rows}.csv"
    pd.DataFrame({"date": _days(rows, "1700-01-01"), "price": _prices(rows)}).to_csv(path, index=False)
    return path


def _write_long(folder: Path) -> Path:
    days, prices = ROWS // SYMBOLS, _prices(ROWS)
    symbols = np.tile([f"S{number}" for number in range(SYMBOLS)], days)
    table = {
        "date": _days(days, "2005-01-01").repeat(SYMBOLS),
        "symbol": symbols,
        "open": prices[::-1],
        "price": prices,
    }
    pd.DataFrame(table).to_csv(folder / "long.csv", index=False)
    return folder / "long.csv"


def _beside_pandas(job: str, path: Path, symbol: str | None) -> Comparison:
    ours, reading = timed(lambda: read_prices(path, ReadOptions(column=symbol)), repeats=2)
    peer, frame = timed(lambda: pd.read_csv(path, parse_dates=["date"]), repeats=2)
    frame = frame[frame["symbol"] == symbol] if symbol else frame
    agrees = np.array_equal(reading.prices.index, frame["date"]) and np.allclose(
        reading.prices, frame["price"], 0, 1e-12
    )
    return Comparison(job, "pandas.read_csv", ours, peer, agrees, at_most=5)


def _peak_megabytes(warm_up: Path, path: Path) -> float:
    return float(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY, warm_up, path], text=True))
