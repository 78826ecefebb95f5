"""``last-run.json``: how the latest run went, which the published tables cannot say if it never published."""

import datetime as dt
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

LOCK_FILE = "warehouse.lock"
_FILE_NAME = "last-run.json"
# The file keeps one size and is rewritten in place, which still works on a full disk.
_SIZE = 4096


class LastRun(BaseModel):
    state: Literal["running", "completed", "failed"]
    flow: str
    at: dt.datetime
    message: str = ""


def record_last_run(out: Path, state: Literal["running", "completed", "failed"], flow: str, message: str = "") -> None:
    """Does nothing if the folder cannot be written: the error that says so matters more than this note of it."""
    note = LastRun(state=state, flow=flow, at=dt.datetime.now(dt.UTC), message=message[:600])
    path = out / _FILE_NAME
    with suppress(OSError), path.open("r+b" if path.exists() else "wb") as file:
        file.write(note.model_dump_json().encode().ljust(_SIZE - 1) + b"\n")


def read_last_run(out: Path) -> LastRun | None:
    try:
        return LastRun.model_validate_json((out / _FILE_NAME).read_bytes())
    except (OSError, ValidationError):
        return None
