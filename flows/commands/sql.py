"""``hedge sql``."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from flows.commands.options import ConfigOption, OutOption
from flows.commands.output import print_csv, print_json, print_table
from flows.places import out_folder


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="SQL in DuckDB's dialect, or - for standard input.")],
    style: Annotated[Format, typer.Option("--format", help="csv and json keep every digit.")] = Format.TABLE,
    config: ConfigOption = None,
    out: OutOption = None,
) -> None:
    """Query the published tables, read-only. "SHOW TABLES" lists them."""
    from hedging.warehouse.published import PUBLISHED_FOLDER, open_published

    show = {Format.TABLE: print_table, Format.CSV: print_csv, Format.JSON: print_json}[style]
    with open_published(out_folder(config, out) / PUBLISHED_FOLDER) as published:
        show(*published.stream(sys.stdin.read() if query == "-" else query))
