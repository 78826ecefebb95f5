"""Split text into a table, with the separator under which its lines read as dates and prices."""

import csv
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedging.arrays import IntArray
from hedging.errors import SourceError
from hedging.sources import limits
from hedging.sources.date_spellings import is_date
from hedging.sources.numbers import is_number
from hedging.sources.table import Table, matches

_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_CELLS = 12
# Few enough rows that their Python lists are freed before the garbage collector has to walk them again and again.
_CHUNK_ROWS = 500


def split_text(text: str, place: str) -> Table:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.check_count(place, text.count("\n"), limits.ROWS, "rows")
    sample = list(islice(filter(str.strip, text[:_SAMPLE_CHARACTERS].split("\n")), _SAMPLE_LINES))
    scores = {separator: _price_rows(sample, separator) for separator in _SEPARATORS}
    separator = max(scores, key=scores.__getitem__)
    if not scores[separator]:
        separator = max(reversed(_SEPARATORS), key=lambda each: sum(each in line for line in sample))
    if 2 * max(scores.values()) < len(sample):
        aligned = _price_rows(map(_gaps_to_tabs, sample), "\t")
        spaced = _price_rows(sample, " ")
        if max(aligned, spaced) > 2 * max(scores.values()):
            text = _gaps_to_tabs(text) if aligned >= spaced else re.sub(r"(?m) +$", "", text)
            return _split(text, place, "\t" if aligned >= spaced else " ", " ")
    return _split(text, place, separator, separator)


def _gaps_to_tabs(text: str) -> str:
    return re.sub(r"[ \t]{2,}", "\t", re.sub(r"(?m)^[ \t]+|(?<![ \t])[ \t]+$", "", text))


def _price_rows(lines: Iterable[str], separator: str) -> int:
    count = 0
    for line in lines:
        with suppress(csv.Error):
            row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            cells = list(islice(filter(None, map(str.strip, row)), _SAMPLE_CELLS))
            numbers = sum(map(is_number, cells))
            count += numbers > 1 or (numbers == 1 and len(cells) > 1 and any(map(is_date, cells)))
    return count


def _split(text: str, place: str, delimiter: str, separator: str) -> Table:
    limits.check_count(place, text.count(delimiter), limits.CELLS, "cells")
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    chunks, widths, read_through = [], [np.zeros(0, np.int64)], 0
    try:
        while rows := list(islice(reader, _CHUNK_ROWS)):
            chunk = pa.array(rows, pa.large_list(pa.large_string()))
            chunks.append(chunk.values)
            widths.append(np.diff(np.asarray(chunk.offsets)))
            read_through = reader.line_num
    except csv.Error:
        raise SourceError(
            f"{place}, lines {read_through + 1} to {reader.line_num}: a cell is far too long. "
            "Look for a quotation mark that is never closed."
        ) from None
    width = np.concatenate(widths)
    numbers = (
        None if reader.line_num == len(width) else _line_numbers(pa.concat_arrays(chunks), width, place, delimiter)
    )
    return Table.of_text(place, chunks, width, lines=numbers, separator=separator, row_word="line")


def _line_numbers(cells: pa.Array, widths: IntArray, place: str, delimiter: str) -> IntArray:
    """The line on which each row starts, when quoted cells span lines. Such a cell must not have swallowed prices."""
    ends = np.cumsum(widths)
    breaks = np.concatenate([[0], np.cumsum(np.asarray(pc.count_substring(cells, "\n")))])
    lines = np.arange(1, len(widths) + 1) + breaks[ends - widths]
    for position in np.flatnonzero(matches(cells, r"\n.*\d")):
        if _price_rows(cells[position].as_py().split("\n")[1:_SAMPLE_LINES], delimiter):
            line = lines[np.searchsorted(ends, position, side="right")]
            raise SourceError(f"{place}, line {line}: a quotation mark is not closed on this line. Close or remove it.")
    return lines
