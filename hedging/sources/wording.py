"""The recurring parts of the reader's messages."""

import re
from collections.abc import Iterable

from hedging.errors import SourceError

_LONGEST_CELL = 60
_MOST_LISTED = 12


class NoPricesError(SourceError):
    """The file or reply holds no price. One of many files in a folder, or a reply for a holiday, may be so."""


def setting(key: str, *values: str) -> str:
    """A setting as it is written in the configuration, and its command-line flag."""
    choices = " or ".join(f'"{value}"' for value in values)
    return f"{key}{' = ' if values else ''}{choices} (--{key.replace('_', '-')})"


def quoted(text: str) -> str:
    """A cell as it is safe to show: short, on one line, and without control characters or a key."""
    text = "".join(letter if letter.isprintable() else " " for letter in without_keys(text[:1000]))
    return f'"{text[:_LONGEST_CELL]}…"' if len(text) > _LONGEST_CELL else f'"{text}"'


def listing(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - _MOST_LISTED} more" if len(distinct) > _MOST_LISTED else ""
    return ", ".join(quoted(name) for name in distinct[:_MOST_LISTED]) + rest


def without_keys(text: str) -> str:
    return re.sub(r"""(?i)(api_?key["']?\s*(?:[=:]|%3D)\s*["']?)[^&\s"',}]+""", r"\1***", text)
