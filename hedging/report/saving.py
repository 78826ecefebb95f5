"""Write a file so that a reader sees the old one or the new one, whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hedging.errors import WarehouseError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as handle:
            yield handle
        partial.replace(path)
    except OSError as error:
        raise WarehouseError(
            f"{path} cannot be written: {error.strerror or error}. "
            "Check that its folder exists, is writable and has room, and that no other program has the file open."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
