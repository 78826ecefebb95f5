-- The latest minimax ratio and its loss beside the OLS ratio, with the moments and co-moments of the window: tables 4 and 5 of Brooks, Černý and Miffre.
SELECT
    study,
    futures,
    method_id,
    round(ols.hedge_ratio, 3) AS ols_ratio,
    round(minimax.hedge_ratio, 3) AS minimax_ratio,
    round(-worst_return, 4) AS minimax_loss,
    round(largest_exposure_per_gamma, 2) AS largest_exposure_for_log_utility,
    round(COLUMNS('^(spot|futures)_(mean|standard_deviation)$'), 4),
    round(COLUMNS('^co(skewness|kurtosis)_'), 1)
FROM co_moments
JOIN minimax_details USING (study, as_of_date, horizon_level)
JOIN hedge_ratios AS minimax USING (study, as_of_date, method_id, horizon_level, futures)
LEFT JOIN (
    SELECT study, as_of_date, horizon_level, futures, hedge_ratio FROM hedge_ratios WHERE method_id = 'min_variance'
) AS ols USING (study, as_of_date, horizon_level, futures)
WHERE horizon_level = 0
ORDER BY study, futures, method_id;
