"""``hedge read``: show a price file as it is understood."""

from pathlib import Path
from typing import Annotated

import typer


def read(
    file: Annotated[Path, typer.Argument(help="A price file.")],
    column: Annotated[str | None, typer.Option(help="The column or series to take.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
) -> None:
    """Print a price file as it is understood: date,price, oldest first."""
    from hedging.config.series import ReadOptions
    from hedging.sources.files import read_prices

    reading = read_prices(file, ReadOptions(column=column, sheet=sheet))
    typer.echo(f'Took the column "{reading.column}".', err=True)
    typer.echo(reading.prices.to_csv(lineterminator="\n"), nl=False)
