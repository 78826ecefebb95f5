"""Read the published tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from hedging.errors import ConfigError, WarehouseError
from hedging.warehouse.statements import literal

if TYPE_CHECKING:
    import pandas as pd

PUBLISHED_FOLDER = "published"
RESULTS_FILE = "results.duckdb"

_ROWS_AT_ONCE = 10_000


class Published:
    """A read-only connection that sees one whole run for as long as it is open, and no other file."""

    def __init__(self, database: duckdb.DuckDBPyConnection) -> None:
        self._database = database

    def stream(self, query: str, /, **parameters: Any) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """The names of the columns, and the rows as they come."""
        with _explained():
            result = self._database.execute(query, parameters)
        if result is None or not result.description:
            raise ConfigError('The query is empty. Try "SHOW TABLES".')

        def rows() -> Iterator[tuple[Any, ...]]:
            with _explained():
                while batch := result.fetchmany(_ROWS_AT_ONCE):
                    yield from batch

        return [column[0] for column in result.description], rows()

    def records(self, query: str, /, **parameters: Any) -> list[dict[str, Any]]:
        columns, rows = self.stream(query, **parameters)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def frame(self, query: str, /, **parameters: Any) -> "pd.DataFrame":
        with _explained():
            return self._database.execute(query, parameters).df()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        raise ConfigError(f"The query failed (the published tables are read-only). {error}") from None


@contextmanager
def open_published(folder: Path) -> Iterator[Published]:
    """The tables in ``folder``, which is ``<out>/published`` or one being built."""
    path = folder / RESULTS_FILE
    if not path.is_file():
        raise ConfigError(f"{path} does not exist. Run `hedge run` first, or name the results' folder with --out.")
    # Attached to a private instance: duckdb.connect(path) would share one, and its stale file, with the whole process.
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        try:
            database.execute(f"ATTACH {literal(path)} AS results (READ_ONLY); USE results; DETACH memory")
        except duckdb.Error as error:
            raise WarehouseError(f"{path} cannot be opened: {error}\nThe next `hedge run` builds it anew.") from None
        database.execute("SET enable_progress_bar = false; SET enable_external_access = false")
        yield Published(database)
