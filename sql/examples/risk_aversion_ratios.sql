-- The latest mean-variance ratios by horizon, view and risk aversion, with their two parts: tables 1, 3 and 4 of Conlon, Cotter and Gençay.
SELECT
    study,
    futures,
    as_of_date,
    horizon_level,
    expected_return,
    risk_aversion,
    round(hedge_ratio, 2) AS hedge_ratio,
    round(pure_hedge, 2) AS pure_hedge,
    round(speculative_hedge, 2) AS speculative_hedge,
    status,
    method_id
FROM hedge_ratios
JOIN methods USING (method_id)
LEFT JOIN mean_variance_details USING (study, as_of_date, method_id, horizon_level, futures)
WHERE name = 'mean_variance'
QUALIFY as_of_date = max(as_of_date) OVER (PARTITION BY study)
ORDER BY study, futures, horizon_level, expected_return DESC, risk_aversion;
