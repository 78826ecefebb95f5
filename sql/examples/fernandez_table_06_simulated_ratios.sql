-- Fernandez's table 6: the distribution of simulated ratios, with cross correlations (min_variance) and without.
SELECT
    study, model, horizon_level, hedge, futures,
    minimum, first_quartile, median, mean, third_quartile, maximum, excess_kurtosis, skewness
FROM simulated_ratio_distributions
WHERE horizon_level IN (0, 2, 4)
ORDER BY study, model, horizon_level, hedge, futures;
