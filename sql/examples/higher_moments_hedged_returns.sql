-- Moments of the hedged return per period, in the latest window and walking forward: tables 4, 7 and 9 of Brooks, Černý and Miffre.
SELECT
    study,
    scored,
    method_id,
    n_obs,
    round(mean_return, 5) AS mean_return,
    round(standard_deviation, 5) AS standard_deviation,
    round(skewness, 2) AS skewness,
    round(excess_kurtosis, 2) AS excess_kurtosis,
    round(jarque_bera) AS jarque_bera,
    round(worst_return, 4) AS worst_return
FROM (
    SELECT 'latest window' AS scored, * FROM hedged_moments WHERE horizon_level = 0
    UNION ALL BY NAME
    SELECT 'walking forward' AS scored, * FROM walk_forward_scores
)
ORDER BY study, scored, method_id;
