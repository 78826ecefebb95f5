-- Mean-variance ratios of each study's first window, scored on the test window after it: the half-and-half split behind tables 3 to 6 of Conlon, Cotter and Gençay.
SELECT
    study,
    futures,
    as_of_date AS estimated_to,
    known_on AS scored_to,
    horizon_level,
    expected_return,
    risk_aversion,
    round(hedge_ratio, 2) AS hedge_ratio,
    round(variance_reduction, 2) AS variance_reduction,
    round(utility, 4) AS utility,
    method_id
FROM window_utility
JOIN window_effectiveness USING (study, as_of_date, method_id, horizon_level, sample, known_on)
JOIN hedge_ratios USING (study, as_of_date, method_id, horizon_level)
JOIN methods USING (method_id)
WHERE sample = 'out' AND (study, as_of_date) IN (SELECT (study, min(as_of_date)) FROM hedge_ratios GROUP BY study)
ORDER BY study, futures, horizon_level, expected_return DESC, risk_aversion;
