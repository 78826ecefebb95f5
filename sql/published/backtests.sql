-- Each method's record in money over all of backtest_results. Level 0 is scored at every holding period and each other level at its own; method_id recommended has horizon_level 0. It uses prices after each ratio's date.
-- key: study, method_id, horizon_level, holding_periods, metric
-- value: The metric: a risk reduction or change in shape as in window_effectiveness; the mean, volatility or worst_loss of the results, hedged or unhedged; the largest margin_call; or the mean turnover, trading_cost or rolling_cost of a hedge.
WITH results AS NOT MATERIALIZED (
    SELECT study, method_id, horizon_level, holding_periods, true AS hedged, hedged_result AS result FROM backtest_results
    UNION ALL
    SELECT study, method_id, horizon_level, holding_periods, false, unhedged_result FROM backtest_results
),

centres AS (
    SELECT
        study, method_id, horizon_level, holding_periods, hedged,
        avg(result) AS mean,
        coalesce(avg(result) FILTER (result < 0), 0) AS mean_loss,
        quantile_disc(result, [0.25, 0.10, 0.05, 0.01]) AS edges
    FROM results
    GROUP BY ALL
),

-- CVaR is VaR plus the mean excess over it, divided by the tail's share (Rockafellar and Uryasev).
risks AS MATERIALIZED (
    SELECT
        study, method_id, horizon_level, holding_periods, hedged,
        count(*) AS n_obs,
        any_value(mean) AS mean,
        -min(result) AS worst_loss,
        avg(deviation * deviation) AS variance,
        avg(loss * loss) AS semivariance,
        coalesce(avg((result - mean_loss) * (result - mean_loss)) FILTER (result < 0), 0) AS loss_variance,
        -any_value(edge_75) AS var_75,
        var_75 + avg(greatest(edge_75 - result, 0)) / 0.25 AS cvar_75,
        -any_value(edge_90) AS var_90,
        var_90 + avg(greatest(edge_90 - result, 0)) / 0.10 AS cvar_90,
        -any_value(edge_95) AS var_95,
        var_95 + avg(greatest(edge_95 - result, 0)) / 0.05 AS cvar_95,
        -any_value(edge_99) AS var_99,
        var_99 + avg(greatest(edge_99 - result, 0)) / 0.01 AS cvar_99,
        avg(deviation * deviation * deviation) / nullif(variance, 0) ** 1.5 AS skewness,
        avg(deviation * deviation * deviation * deviation) / nullif(variance, 0) ** 2 AS kurtosis
    FROM (
        SELECT *, result - mean AS deviation, least(result, 0) AS loss
        FROM results
        JOIN (
            SELECT * EXCLUDE (edges), edges[1] AS edge_75, edges[2] AS edge_90, edges[3] AS edge_95, edges[4] AS edge_99
            FROM centres
        ) USING (study, method_id, horizon_level, holding_periods, hedged)
    )
    GROUP BY study, method_id, horizon_level, holding_periods, hedged
),

trading AS (
    SELECT
        study, method_id, horizon_level, holding_periods,
        max(margin_call) AS margin_call,
        avg(turnover) AS turnover,
        avg(trading_cost) AS trading_cost,
        avg(rolling_cost) AS rolling_cost
    FROM backtest_results
    GROUP BY ALL
),

metrics AS (
    SELECT
        trading.*,
        h.n_obs,
        CASE WHEN u.variance > 0 THEN 1 - h.variance / u.variance END AS variance_reduction,
        CASE WHEN u.semivariance > 0 THEN 1 - h.semivariance / u.semivariance END AS semivariance_reduction,
        CASE WHEN u.loss_variance > 0 THEN 1 - h.loss_variance / u.loss_variance END AS loss_variance_reduction,
        CASE WHEN u.var_75 > 0 THEN 1 - h.var_75 / u.var_75 END AS var_75_reduction,
        CASE WHEN u.cvar_75 > 0 THEN 1 - h.cvar_75 / u.cvar_75 END AS cvar_75_reduction,
        CASE WHEN u.var_90 > 0 THEN 1 - h.var_90 / u.var_90 END AS var_90_reduction,
        CASE WHEN u.cvar_90 > 0 THEN 1 - h.cvar_90 / u.cvar_90 END AS cvar_90_reduction,
        CASE WHEN u.var_95 > 0 THEN 1 - h.var_95 / u.var_95 END AS var_95_reduction,
        CASE WHEN u.cvar_95 > 0 THEN 1 - h.cvar_95 / u.cvar_95 END AS cvar_95_reduction,
        CASE WHEN u.var_99 > 0 THEN 1 - h.var_99 / u.var_99 END AS var_99_reduction,
        CASE WHEN u.cvar_99 > 0 THEN 1 - h.cvar_99 / u.cvar_99 END AS cvar_99_reduction,
        h.skewness - u.skewness AS skewness_change,
        h.kurtosis - u.kurtosis AS kurtosis_change,
        h.mean,
        u.mean AS unhedged_mean,
        sqrt(h.variance) AS volatility,
        sqrt(u.variance) AS unhedged_volatility,
        h.worst_loss,
        u.worst_loss AS unhedged_worst_loss
    FROM trading
    JOIN (FROM risks WHERE hedged) AS h USING (study, method_id, horizon_level, holding_periods)
    JOIN (FROM risks WHERE NOT hedged) AS u USING (study, method_id, horizon_level, holding_periods)
    WHERE h.n_obs > 1
)

SELECT study, method_id, horizon_level, holding_periods, metric, value, n_obs
FROM metrics
UNPIVOT (value FOR metric IN (COLUMNS(* EXCLUDE (study, method_id, horizon_level, holding_periods, n_obs))))
ORDER BY ALL
