-- Statements that work on any table. {table}, {columns} and the conditions are filled in from the catalogue, never
-- from user input; "incoming" and "outdated" are Arrow tables.

-- name: catalogue
SELECT table_name, list(column_name ORDER BY column_index), list(data_type ORDER BY column_index)
FROM duckdb_columns()
WHERE database_name = current_database() AND NOT internal
GROUP BY table_name;

-- name: append
INSERT INTO {table} BY NAME SELECT * FROM incoming;

-- name: delete
DELETE FROM {table} AS stored WHERE {scope};

-- name: supersede
UPDATE {table} AS stored SET superseded_run_id = $run_id
WHERE superseded_run_id IS NULL AND {scope} AND NOT EXISTS (FROM incoming WHERE {same});

-- name: supersede_all
UPDATE {table} AS stored SET superseded_run_id = $run_id WHERE superseded_run_id IS NULL AND {scope};

-- name: append_versions
INSERT INTO {table} BY NAME
SELECT *, $run_id AS run_id
FROM incoming
WHERE NOT EXISTS (FROM (FROM {table} AS stored WHERE superseded_run_id IS NULL AND {scope}) AS stored WHERE {same});

-- name: append_first_versions
INSERT INTO {table} BY NAME SELECT *, $run_id AS run_id FROM incoming;
