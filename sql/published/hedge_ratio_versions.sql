-- Every hedge ratio, current or superseded. Run N published those with run_id <= N whose superseded_run_id is NULL or above N. In Parquet, append superseded_hedge_ratios to hedge_ratios instead.
-- view
-- no parquet
-- key: study, as_of_date, method_id, horizon_level, futures, run_id
-- status: As in hedge_ratios.
SELECT *, CAST(NULL AS INTEGER) AS superseded_run_id FROM hedge_ratios
UNION ALL
SELECT * FROM superseded_hedge_ratios
