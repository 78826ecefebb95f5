-- The year in which the recommended hedge removed the least variance, for each study and holding period.
SELECT study, holding_periods, year, n_obs, variance_reduction, worst_loss, unhedged_worst_loss, margin_call
FROM backtests_by_year
WHERE method_id = 'recommended'
QUALIFY row_number() OVER (PARTITION BY study, holding_periods ORDER BY variance_reduction, year) = 1
ORDER BY study, holding_periods;
