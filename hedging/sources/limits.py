"""How much a file or reply may hold. The limits are far above real use, and checked before the work they prevent."""

from hedging.errors import SourceError

MEGABYTE = 2**20
FILE_BYTES = 512 * MEGABYTE
WORKBOOK_BYTES = 256 * MEGABYTE
REPLY_BYTES = 64 * MEGABYTE
ROWS = 12_000_000
COLUMNS = 5_000
CELLS = 60_000_000
WORKBOOK_CELLS = 10_000_000
FILES = 50_000


def check_bytes(place: str, size: int, limit: int) -> None:
    if size > limit:
        raise SourceError(
            f"{place} holds more than the limit of {limit // MEGABYTE} MB, counted unpacked. "
            "Check that it is a price file, and split it into smaller ones."
        )


def check_count(place: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise SourceError(
            f"{place} has more than the limit of {limit:,} {what}. "
            "Remove what is not needed, or split it into smaller files."
        )
