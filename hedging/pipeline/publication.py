"""Build the published folder aside, then swap it in whole."""

import ctypes
import logging
import os
import shutil
import sys
from pathlib import Path

from hedging.errors import HedgeError
from hedging.pipeline.run import Run, describe_error, unwritable
from hedging.report.page import REPORT_FILE, write_report
from hedging.warehouse.export import export
from hedging.warehouse.published import PUBLISHED_FOLDER

log = logging.getLogger(__name__)

_STAGING_FOLDER = ".publishing"
_AT_FDCWD, _EXCHANGE = -100, 2


def publish(run: Run) -> None:
    out = run.summary.out
    staging = out / _STAGING_FOLDER
    try:
        _stage_tables(run, staging)
        if not _stage_report(run, staging):
            # Once more, so that the published runs table tells of the failure.
            _stage_tables(run, staging)
        _flush(staging)
        _swap(staging, out / PUBLISHED_FOLDER)
    except OSError as error:
        raise unwritable(out, error) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    run.store.rows("runs", "mark_published", run_id=run.summary.run_id)


def _stage_tables(run: Run, staging: Path) -> None:
    run.finish(run.summary.failure_message)
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    with run.timed("publishing"):
        export(run.store, staging)


def _stage_report(run: Run, staging: Path) -> bool:
    """Whether it was written. No fault of the report may hold back the tables."""
    try:
        with run.timed("report"):
            write_report(staging, run.config.schedule.business_date())
    except Exception as error:
        if not isinstance(error, HedgeError):
            log.exception("The report met an unexpected error.")
        run.summary.failures["report"] = f"not written; `hedge report` tries again. {describe_error(error)}"
        return False
    return True


def _flush(folder: Path) -> None:
    """Without this, a power cut just after the swap could leave the new names on empty files."""
    for file in _files(folder):
        with file.open("r+b") as handle:
            os.fsync(handle.fileno())


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _swap(new: Path, published: Path) -> None:
    """Exchange the folders in one step. Where the system cannot, replace each file, which is whole at all times."""
    if not published.exists():
        new.rename(published)
    elif published.is_symlink() or not _exchange(new, published):
        wanted = {file.relative_to(new) for file in _files(new)}
        for stray in [*published.glob("parquet/*.parquet"), *published.glob("*.wal"), *published.glob(REPORT_FILE)]:
            if stray.relative_to(published) not in wanted:
                stray.unlink()
        (published / "parquet").mkdir(exist_ok=True)
        for name in sorted(wanted):
            (new / name).replace(published / name)


def _exchange(first: Path, second: Path) -> bool:
    if sys.platform not in ("linux", "darwin"):
        return False
    system, paths = ctypes.CDLL(None), (os.fsencode(first), os.fsencode(second))
    if hasattr(system, "renameat2"):
        return system.renameat2(_AT_FDCWD, paths[0], _AT_FDCWD, paths[1], _EXCHANGE) == 0
    return hasattr(system, "renamex_np") and system.renamex_np(*paths, _EXCHANGE) == 0
