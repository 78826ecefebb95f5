-- What each hedge removed and what it cost, in money.
SELECT
    study, holding_periods, method_id, horizon_level,
    max(value) FILTER (metric = 'variance_reduction') AS variance_reduction,
    max(value) FILTER (metric = 'cvar_95_reduction') AS cvar_95_reduction,
    max(value) FILTER (metric = 'worst_loss') AS worst_loss,
    max(value) FILTER (metric = 'margin_call') AS margin_call,
    sum(value) FILTER (metric IN ('trading_cost', 'rolling_cost')) AS cost
FROM backtests
GROUP BY ALL
ORDER BY study, holding_periods, variance_reduction DESC;
