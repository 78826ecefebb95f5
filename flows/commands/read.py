"""``hedge read``: show a price file as it is understood."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hedging.errors import ConfigError

if TYPE_CHECKING:
    from hedging.config.series import ReadOptions


def read(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, xls, xlsx, Parquet or a saved API reply.")],
    column: Annotated[str | None, typer.Option(help="The heading or number of a column, or a series' name.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The name or number of a workbook's sheet.")] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="HEADING=VALUE", help="Take only these rows.")] = None,
    date_column: Annotated[str | None, typer.Option(help="The heading or number of the column of dates.")] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="How to read 02/03/2020.")] = None,
    timezone: Annotated[str | None, typer.Option(help="The zone in which time stamps are dated.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
    missing: Annotated[list[str] | None, typer.Option(help="A further mark for no price.")] = None,
    duplicates: Annotated[
        str | None, typer.Option(metavar="first|last", help="Which line wins when a date has two prices.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The encoding of a text file, such as cp1251.")] = None,
) -> None:
    """Print a price file as it is understood: date,price with ISO dates, oldest first."""
    import numpy as np

    from hedging.sources.files import read_prices

    options = _options(
        column=column,
        sheet=sheet,
        where=dict(map(_condition, where or ())),
        date_column=date_column,
        date_order=date_order,
        timezone=timezone,
        decimal=decimal,
        missing=missing or (),
        duplicates=duplicates,
        encoding=encoding,
    )
    reading = read_prices(file, options)
    dates = np.datetime_as_string(reading.prices.index.to_numpy(), "D").tolist()
    typer.echo(f'Took the column "{reading.column}": {len(dates):,} prices, {dates[0]} to {dates[-1]}.', err=True)
    if reading.rows_without_price:
        typer.echo(f"Left out {reading.rows_without_price:,} dated row(s) with no price.", err=True)
    for finding in reading.findings:
        typer.echo(f"Warning: {finding.detail}", err=True)
    lines = (f"{date},{price!r}" for date, price in zip(dates, reading.prices.tolist(), strict=True))
    typer.echo("\n".join(["date,price", *lines]))


def _condition(text: str) -> tuple[str, str]:
    heading, _, value = text.partition("=")
    if not (heading and value):
        raise ConfigError(f'--where takes HEADING=VALUE, such as --where symbol=CL, not "{text}".')
    return heading, value


def _options(**flags: Any) -> "ReadOptions":
    from pydantic import ValidationError

    from hedging.config.series import ReadOptions

    try:
        return ReadOptions(**flags)
    except ValidationError as error:
        problem = error.errors()[0]
        text = problem["msg"].removeprefix("Value error, ").replace("Input should", "this must").rstrip(".")
        raise ConfigError(f"--{str(problem['loc'][0]).replace('_', '-')}: {text}.") from None
