-- Conlon and Cotter, Table 1: the returns of each leg, in per cent.
SELECT
    study,
    instrument,
    round(100 * avg(value), 2) AS mean,
    round(100 * stddev(value), 2) AS standard_deviation,
    round(skewness(value), 2) AS skewness,
    round(kurtosis(value) + 3, 2) AS kurtosis,
    round(-100 * min(value), 2) AS worst_loss,
    round(-100 * quantile_disc(value, 0.01), 2) AS var_99,
    round(-100 * quantile_disc(value, 0.05), 2) AS var_95
FROM returns
GROUP BY ALL
ORDER BY ALL;
