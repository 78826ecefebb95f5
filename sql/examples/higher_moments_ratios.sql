-- The latest HARA ratios by utility and exposure, with hedging potential in percent a year and its worth in money: tables 1, 2, 3 and 6 of Brooks, Černý and Miffre.
WITH years AS (SELECT study, CASE frequency WHEN 'daily' THEN 252 WHEN 'weekly' THEN 52 ELSE 12 END AS periods FROM studies)
SELECT
    study,
    futures,
    gamma,
    polynomial,
    exposure,
    round(hedge_ratio, 4) AS hedge_ratio,
    status,
    round(100 * periods * ols_hedging_potential, 4) AS ols_potential,
    round(100 * periods * hedging_potential, 4) AS optimal_potential,
    round(welfare_gain) AS welfare_gain,
    round(welfare_gain - ols_welfare_gain) AS gain_over_ols,
    method_id
FROM hedge_ratios
JOIN methods USING (method_id)
JOIN years USING (study)
LEFT JOIN (SELECT * FROM window_hedging_potential WHERE sample = 'in') USING (study, as_of_date, method_id, horizon_level)
WHERE name = 'hara' AND horizon_level = 0
QUALIFY as_of_date = max(as_of_date) OVER (PARTITION BY study)
ORDER BY study, futures, exposure, gamma, polynomial;
