"""``hedge report``."""

from pathlib import Path
from typing import Annotated

import typer

from flows.commands.options import ConfigOption, OutOption
from flows.places import out_folder
from hedging.errors import ConfigError


def report(
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the main tables as an Excel workbook instead.")] = False,
    file: Annotated[
        Path | None,
        typer.Option("--file", metavar="FILE.xlsx", help="Where the workbook goes. Default: report.xlsx in --out."),
    ] = None,
    config: ConfigOption = None,
    out: OutOption = None,
) -> None:
    """Print the path of the HTML report, or write a workbook and print its path."""
    from hedging.report.page import REPORT_FILE, write_report
    from hedging.report.workbook import write_workbook
    from hedging.warehouse.published import PUBLISHED_FOLDER, RESULTS_FILE

    published = out_folder(config, out) / PUBLISHED_FOLDER
    if not (published / RESULTS_FILE).is_file():
        raise ConfigError(
            f"Nothing is published in {published.parent}. Run `hedge run`, or name the folder with --out."
        )
    if xlsx or file:
        path = _workbook_path(file, published)
        write_workbook(published, path)
    elif not (path := published / REPORT_FILE).is_file():
        write_report(published)
    print(path)


def _workbook_path(file: Path | None, published: Path) -> Path:
    path = (file or published.parent / "report.xlsx").expanduser().absolute()
    if path.suffix.lower() != ".xlsx":
        raise ConfigError(f"--file names a workbook, so it must end in .xlsx, which {path.name} does not.")
    if not path.parent.is_dir():
        raise ConfigError(f"--file: there is no folder {path.parent}. Create it, or choose another.")
    if path.resolve().is_relative_to(published.resolve()):
        raise ConfigError(f"--file: every run replaces {published}, and the workbook with it. Choose another folder.")
    return path
