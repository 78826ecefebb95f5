"""The grid of text cells that every file format is brought to."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedging.arrays import BoolArray, IntArray
from hedging.sources import limits

_PADDING = " \t\n\r\x0c\x1a\x00\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of any length, laid end to end in ``cells``; row ``i`` is ``cells[starts[i]:starts[i + 1]]``.

    ``typed`` marks the cells that the file itself stores as numbers, whose decimal mark is therefore a point.
    ``cells`` and ``typed`` end with one spare entry, which stands for every cell that a short row lacks.
    """

    place: str
    cells: pa.Array
    starts: IntArray
    lines: IntArray
    typed: BoolArray
    separator: str | None = None
    row_word: str = "row"

    @classmethod
    def of_text(
        cls,
        place: str,
        chunks: Sequence[pa.Array],
        widths: IntArray,
        *,
        typed: BoolArray | None = None,
        lines: IntArray | None = None,
        separator: str | None = None,
        row_word: str = "row",
    ) -> Self:
        limits.check_count(place, int(widths.max(initial=0)), limits.COLUMNS, "columns")
        trimmed = [pc.utf8_trim(chunk, _PADDING) for chunk in chunks]
        cells = pa.concat_arrays([*trimmed, pa.array([""], pa.large_string())])
        return cls(
            place,
            cells,
            np.concatenate([[0], np.cumsum(widths, dtype=np.int64)]),
            np.arange(1, len(widths) + 1) if lines is None else lines,
            np.zeros(len(cells), bool) if typed is None else np.append(typed, False),
            separator,
            row_word,
        )

    @classmethod
    def of_values(
        cls,
        place: str,
        rows: Sequence[Sequence[object]],
        *,
        lines: IntArray | None = None,
        separator: str | None = None,
        row_word: str = "row",
    ) -> Self:
        values = [value for row in rows for value in row]
        return cls.of_text(
            place,
            [pa.array([value if type(value) is str else _as_text(value) for value in values], pa.large_string())],
            np.array([len(row) for row in rows], np.int64),
            typed=np.array([type(value) in (float, int) for value in values], bool),
            lines=lines,
            separator=separator,
            row_word=row_word,
        )

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def nbytes(self) -> int:
        return int(self.cells.nbytes) + self.starts.nbytes + self.lines.nbytes + self.typed.nbytes

    def at(self, row: int) -> str:
        """The place of a row, for a message."""
        return f"{self.place}, {self.row_word} {self.lines[row]}"

    def widths(self, rows: IntArray) -> IntArray:
        return self.starts[rows + 1] - self.starts[rows]

    def row(self, row: int) -> list[str]:
        return list(self.cells[self.starts[row] : self.starts[row + 1]].to_pylist())

    def values(self, row: int) -> list[object]:
        """A row with its stored numbers as numbers, to build another table from."""
        typed = self.typed[self.starts[row] : self.starts[row + 1]]
        return [float(cell) if number and cell else cell for cell, number in zip(self.row(row), typed, strict=True)]

    def cell(self, row: int, column: int) -> str:
        position = self.starts[row] + column
        return str(self.cells[position].as_py()) if position < self.starts[row + 1] else ""

    def column(self, column: int, rows: IntArray) -> pa.Array:
        return self.cells.take(self._positions(column, rows))

    def typed_in(self, column: int, rows: IntArray) -> BoolArray:
        return self.typed[self._positions(column, rows)]

    def _positions(self, column: int, rows: IntArray) -> IntArray:
        positions = self.starts[rows] + column
        return np.where(positions < self.starts[rows + 1], positions, len(self.cells) - 1)


def matches(texts: pa.Array, pattern: str) -> BoolArray:
    return np.asarray(pc.match_substring_regex(texts, pattern), bool)


def filled(texts: pa.Array) -> BoolArray:
    return np.asarray(pc.binary_length(texts)) > 0


def distinct(texts: pa.Array) -> tuple[list[str], IntArray]:
    """The different texts in order of appearance, and which of them each cell holds."""
    encoded = texts.dictionary_encode()
    return encoded.dictionary.to_pylist(), np.asarray(encoded.indices, np.int64)


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    if isinstance(value, dt.date):
        return value.isoformat()
    return "" if value is None or isinstance(value, dict | list) else str(value)
