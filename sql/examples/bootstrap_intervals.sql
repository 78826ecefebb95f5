-- Ratios with their block-bootstrap intervals, and the variance that they went on to remove, with its interval.
SELECT
    study,
    as_of_date,
    method_id,
    horizon_level,
    futures,
    round(hedge_ratio, 3) AS hedge_ratio,
    round(ratio.lower, 3) AS ratio_lower,
    round(ratio.upper, 3) AS ratio_upper,
    round(score.value, 3) AS variance_reduction,
    round(value_lower, 3) AS reduction_lower,
    round(value_upper, 3) AS reduction_upper
FROM ratio_intervals AS ratio
LEFT JOIN (SELECT * FROM effectiveness_intervals WHERE sample = 'out' AND metric = 'variance_reduction') AS score
    USING (study, as_of_date, method_id, horizon_level)
ORDER BY study, as_of_date, method_id, horizon_level, futures;
