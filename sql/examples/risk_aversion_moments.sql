-- Variances, covariance and the minimum-variance ratio by level, for one spot and one future: table 2 of Conlon, Cotter and Gençay. The moments are those of a study's whole history, so end the study where the sample ends.
SELECT
    pair.study,
    pair.horizon_level,
    round(1000 * future.covariance, 2) AS futures_variance_thousandths,
    round(1000 * spot.covariance, 2) AS spot_variance_thousandths,
    round(1000 * pair.covariance, 2) AS covariance_thousandths,
    round(pair.correlation, 2) AS correlation,
    round(pair.covariance / future.covariance, 2) AS hedge_ratio,
    pair.instrument AS spot,
    pair.other_instrument AS futures
FROM wavelet_moments AS pair
JOIN wavelet_moments AS spot USING (study, horizon_level, instrument)
JOIN wavelet_moments AS future
    ON (future.study, future.horizon_level, future.instrument) = (pair.study, pair.horizon_level, pair.other_instrument)
WHERE spot.other_instrument = spot.instrument
    AND future.other_instrument = future.instrument
    AND (pair.study, pair.other_instrument) IN (SELECT (study, futures) FROM contracts_held)
    AND (pair.study, pair.instrument) NOT IN (SELECT (study, futures) FROM contracts_held)
ORDER BY pair.study, spot, futures, pair.horizon_level;
