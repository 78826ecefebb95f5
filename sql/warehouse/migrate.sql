-- name: has_versions
SELECT count(*) FILTER (table_name = 'schema_migrations'), count(*) FROM duckdb_tables();

-- name: create_versions
CREATE TABLE IF NOT EXISTS schema_migrations (version INTEGER NOT NULL, name VARCHAR NOT NULL);

-- name: applied
SELECT version FROM schema_migrations;

-- name: record
INSERT INTO schema_migrations VALUES ($version, $name);
