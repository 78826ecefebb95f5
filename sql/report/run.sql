-- The run that built these tables.
SELECT run_id, state, finished_at, code_version, message FROM runs ORDER BY run_id DESC LIMIT 1
