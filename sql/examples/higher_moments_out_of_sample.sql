-- Hedging potential walking forward, in percent a year, beside the mean and spread of the ratio: tables 8 and 10 of Brooks, Černý and Miffre.
WITH years AS (SELECT study, CASE frequency WHEN 'daily' THEN 252 WHEN 'weekly' THEN 52 ELSE 12 END AS periods FROM studies)
SELECT
    study,
    futures,
    method_id,
    n_obs,
    round(100 * periods * ols_realised_potential, 2) AS ols_potential,
    round(100 * periods * realised_potential, 2) AS optimal_potential,
    round(mean_ratio, 2) AS mean_ratio,
    round(ratio_standard_deviation, 3) AS ratio_standard_deviation
FROM walk_forward_scores
JOIN ratio_stability USING (study, method_id)
JOIN methods USING (method_id)
JOIN years USING (study)
WHERE horizon_level = 0 AND name IN ('hara', 'minimax', 'min_variance')
ORDER BY study, futures, method_id;
