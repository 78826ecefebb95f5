"""Build the published DuckDB file and its Parquet copies from the warehouse."""

import json
from pathlib import Path

import duckdb

from hedging.warehouse.definitions import Definition, definitions
from hedging.warehouse.published import RESULTS_FILE
from hedging.warehouse.statements import literal
from hedging.warehouse.store import Store

# Without the limit, most of the time goes on trying a dictionary for columns in which no number repeats.
_PARQUET = "FORMAT parquet, DICTIONARY_SIZE_LIMIT 4096, WRITE_BLOOM_FILTER false"


def export(store: Store, folder: Path) -> None:
    """Write ``results.duckdb`` and ``parquet/`` into the empty ``folder``."""
    (folder / "parquet").mkdir()
    with store.database.cursor() as database:
        # DuckDB 1.x, which many BI drivers embed, cannot open the newer default format.
        database.execute(f"ATTACH {literal(folder / RESULTS_FILE)} AS results (STORAGE_VERSION 'v1.0.0'); USE results")
        database.begin()
        for definition in definitions():
            _export(database, definition, folder / "parquet" / f"{definition.name}.parquet")
        database.execute("COMMIT; CHECKPOINT results; USE warehouse; DETACH results")


def _export(database: duckdb.DuckDBPyConnection, definition: Definition, parquet: Path) -> None:
    name, kind = definition.name, "VIEW" if definition.is_view else "TABLE"
    database.execute(f"CREATE {kind} {name} AS\n{definition.query}")
    columns = {column: definition.columns[column] for column in database.sql(f"FROM {name}").columns}
    comments = [f'COMMENT ON COLUMN {name}."{column}" IS {literal(text)}' for column, text in columns.items()]
    database.execute(";".join([f"COMMENT ON {kind} {name} IS {literal(definition.description)}", *comments]))
    if not definition.has_parquet:
        return
    metadata = f"{{description: {literal(definition.description)}, columns: {literal(json.dumps(columns))}}}"
    database.execute(f"COPY {name} TO {literal(parquet)} ({_PARQUET}, KV_METADATA {metadata})")
