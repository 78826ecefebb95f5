"""``hedge ratio``: ratios by horizon for two files, with no configuration, warehouse or Prefect."""

import dataclasses
import datetime as dt
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.commands.options import date_option
from flows.commands.output import print_csv, print_json, print_table
from flows.commands.sql import Format
from hedging.errors import ConfigError, SourceError, StudyError
from hedging.report.wording import FEWEST_SEPARATE_HEDGES, PERIODS, counted

if TYPE_CHECKING:
    import pandas as pd
    from pydantic import ValidationError

    from hedging.analyses.study import Study
    from hedging.analyses.two_files import Horizon

_UNROLLED = (
    "Warning: the futures series is taken as given. If it runs from one contract to the next unadjusted, the jumps at "
    "the rolls bias the ratios and the risk reduction. For a nearest-contract series, --calendar leaves them out."
)
_MOST_WARNINGS = 10

Text = str | None


def ratio(
    spot: Annotated[Path, typer.Argument(metavar="SPOT", help="Prices of what you hold or must buy.")],
    futures: Annotated[Path, typer.Argument(metavar="FUTURES", help="Prices of the future to hedge it with.")],
    spot_column: Annotated[Text, typer.Option(help="A heading, number or series name, as in hedge read.")] = None,
    futures_column: Annotated[Text, typer.Option(help="The same for the futures file.")] = None,
    spot_sheet: Annotated[Text, typer.Option(help="The name or number of a workbook's sheet.")] = None,
    futures_sheet: Annotated[Text, typer.Option(help="The same for the futures file.")] = None,
    date_order: Annotated[Text, typer.Option(metavar="dmy|mdy|ymd", help="How to read 02/03/2020.")] = None,
    decimal: Annotated[Text, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
    calendar: Annotated[Text, typer.Option(metavar="CL|HO|RB|NG", help="Leave out returns across its rolls.")] = None,
    side: Annotated[Text, typer.Option(metavar="long|short", help="long (the default) holds; short must buy.")] = None,
    window: Annotated[int | None, typer.Option(help="Returns in an estimate. Default: up to 1000.")] = None,
    levels: Annotated[int | None, typer.Option(help="Horizons beyond one period. Default: up to 5.")] = None,
    frequency: Annotated[Text, typer.Option(metavar="daily|weekly|monthly", help="Default: the files' own.")] = None,
    returns: Annotated[Text, typer.Option(metavar="log|simple|difference", help="Default: log, if they exist.")] = None,
    start: Annotated[dt.date | None, date_option("--start", "Use no earlier price.")] = None,
    end: Annotated[dt.date | None, date_option("--end", "Use no later price.")] = None,
    style: Annotated[Format, typer.Option("--format", help="csv and json keep every digit.")] = Format.TABLE,
) -> None:
    """Print hedge ratios and their backtested risk reduction by horizon, from two price files."""
    from pydantic import ValidationError

    try:
        spots = _read("spot", spot, column=spot_column, sheet=spot_sheet, date_order=date_order, decimal=decimal)
        hedges = _read(
            "futures", futures, column=futures_column, sheet=futures_sheet, date_order=date_order, decimal=decimal
        )
        study = _study(
            spots, hedges, calendar, side=side, window=window, levels=levels, frequency=frequency, returns=returns,
            start=start, end=end,
        )  # fmt: skip
    except ValidationError as error:
        raise _bad_flag(error) from None
    _show(study, style)


def _bad_flag(error: "ValidationError") -> ConfigError:
    problem = error.errors()[0]
    flag = "".join(f"--{str(name).replace('_', '-')}: " for name in problem["loc"][:1])
    text = problem["msg"].removeprefix("Value error, ").replace("Input should", "this must")
    return ConfigError(f"{flag}{text.partition(' For another market')[0].rstrip('.')}.")


def _read(leg: str, path: Path, **flags: Any) -> "pd.Series":
    from hedging.config.series import ReadOptions
    from hedging.sources.files import read_prices

    try:
        reading = read_prices(path, ReadOptions(**flags))
    except SourceError as error:
        raise SourceError(_with_own_flags(str(error), leg)) from None
    dates = reading.prices.index
    span = f"{len(dates):,} prices, {dates[0].date()} to {dates[-1].date()}"
    _tell(f'{leg.capitalize()}: the column "{reading.column}" of {path.name}, {span}.')
    for finding in reading.findings:
        _tell(f"Warning: {finding.detail}")
    return reading.prices


def _with_own_flags(message: str, leg: str) -> str:
    """The reader names the flags of ``hedge read``, which has more of them and one file."""
    message = re.sub(r"\(--(column|sheet)\)", rf"(--{leg}-\1)", message)
    if re.search(rf"\(--(?!{leg}-|date-order|decimal)[\w-]+\)", message):
        return f"{message}\nFor a flag that only `hedge read` has, save its output as a file and give that here."
    return message


def _study(spot: "pd.Series", futures: "pd.Series", calendar: Text, **flags: Any) -> "Study":
    from hedging.analyses.two_files import study_of

    given = {name: value for name, value in flags.items() if value is not None}
    try:
        study, findings = study_of(spot, futures, calendar, dt.date.today(), **given)
    except StudyError as error:
        message = re.sub(r'(frequency|returns) = "(\w+)"', r"--\1 \2", str(error).partition(": ")[2])
        raise ConfigError("No ratio: " + message.replace('set roll = "none"', "leave out --calendar")) from None
    if len(slower := [each for each in findings if each.check_name == "frequency" and each.severity == "info"]) == 1:
        _tell(
            f"Warning: the {slower[0].series} file has fewer prices than the other, and is matched with the last price "
            "of each period. If it holds averages, the ratios come out too low: average the other file too."
        )
    warnings = [each for each in findings if each.severity != "info" and each.check_name != "roll_left_out"]
    for finding in warnings[:_MOST_WARNINGS]:
        _tell(f"Warning: {f'{finding.date}: ' if finding.date else ''}{finding.detail}")
    if warnings[_MOST_WARNINGS:]:
        _tell(f"Warning: {len(warnings) - _MOST_WARNINGS:,} more are not shown.")
    if any(each.check_name == "non_positive_price" for each in warnings):
        _tell("Warning: backtests keep such dates, which can swamp them. Use --start or --end to leave them out.")
    if study.config.returns == "difference":
        why = "" if "returns" in given else "Prices at or below zero have no log returns. "
        _tell(f"Warning: {why}Ratios are of price differences, so both files must be in the same unit.")
    _tell(f"Returns across the rolls of {calendar.upper()} are left out of both legs." if calendar else _UNROLLED)
    return study


def _show(study: "Study", style: Format) -> None:
    from hedging.analyses.two_files import Horizon, horizons

    config, found = study.config, list(horizons(study))
    kind = "price differences" if config.returns == "difference" else f"{config.returns} returns"
    _tell(f"{len(study.dates):,} {config.frequency} {kind} up to {study.dates[-1]}; the window is {config.window:,}.")
    if not len(study.positions):
        _tell("Warning: not enough history to fill the window, so the ratio is one for one and not an estimate.")
    elif short := [
        each.holding_periods for each in found if each.n_obs < FEWEST_SEPARATE_HEDGES * each.holding_periods
    ]:
        _tell(f"Warning: at holding periods of {short[0]} or more, the backtest is too short to rely on.")
    if style is Format.TABLE:
        _print_for_reading(study, found)
        return
    columns = ["as_of_date", "frequency", "direction", *(each.name for each in dataclasses.fields(Horizon))]
    rows = [
        (study.dates[-1].item(), config.frequency, _direction(study, each), *dataclasses.astuple(each))
        for each in found
    ]
    (print_csv if style is Format.CSV else print_json)(columns, rows)


def _print_for_reading(study: "Study", found: "list[Horizon]") -> None:
    def text(value: float | None, style: str) -> str:
        return "-" if value is None else f"{value:z{style}}"

    columns = ["held for", "futures", "ratio", "95% range", "removed", "min-variance ratio", "removed", "1:1 removed"]
    rows = [
        (
            counted(each.holding_periods, PERIODS[study.config.frequency]),
            _direction(study, each),
            text(each.hedge_ratio, ".3f"),
            "not enough history" if each.reason == "not enough history" else
            "no estimate" if each.lower is None else f"{each.lower:z.2f} to {each.upper:z.2f}",
            text(each.variance_reduction, ".1%"),
            text(each.min_variance_ratio, ".3f"),
            text(each.min_variance_reduction, ".1%"),
            text(each.naive_reduction, ".1%"),
        )
        for each in found
    ]  # fmt: skip
    print_table(columns, rows)
    for reason in dict.fromkeys(each.reason for each in found if each.lower is None):
        _tell(f"No estimate: {reason}.")
    measure = "quantity" if study.config.returns == "difference" else "value"
    _tell(
        f"ratio: the recommended futures for each unit of the position, by {measure}. "
        "removed: the share of the variance that past hedges took out, each set from earlier prices alone."
    )


def _direction(study: "Study", horizon: "Horizon") -> str:
    return "sell" if study.returns.sign * horizon.hedge_ratio >= 0 else "buy"


def _tell(message: str) -> None:
    typer.echo(message, err=True)
