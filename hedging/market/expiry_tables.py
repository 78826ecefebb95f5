"""Read a user's table of last trading days."""

import csv
import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from hedging.config.futures import Contract, parse_contract
from hedging.errors import StudyError


@dataclass(frozen=True)
class Expiry:
    contract: Contract
    last_day: dt.date
    place: str


def read_expiry_table(path: Path, place: str) -> list[Expiry]:
    if not path.is_file():
        raise StudyError(f"{place}: {path} does not exist. Check expiry_file.")
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))[1:]
    days = [dt.date.fromisoformat(row[1]) for row in rows]
    return [
        Expiry(contract, day, path.name)
        for row, day in zip(rows, days, strict=True)
        if (contract := parse_contract(row[0], day.year))
    ]
