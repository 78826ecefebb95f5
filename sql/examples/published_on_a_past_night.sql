-- The latest ratios as the first run published them, whatever has been revised since. Put another run in "night".
WITH night AS (SELECT min(run_id) AS run FROM runs WHERE published)
SELECT study, as_of_date, method_id, horizon_level, futures, hedge_ratio, status
FROM hedge_ratio_versions, night
WHERE run_id <= run AND (superseded_run_id IS NULL OR superseded_run_id > run)
QUALIFY as_of_date = max(as_of_date) OVER (PARTITION BY study)
ORDER BY ALL;
