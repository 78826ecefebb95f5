-- Fernandez's table 7: the distribution of simulated effectiveness, with and without cross correlations.
SELECT
    study, model, cross_correlations, hedge, horizon_level,
    minimum, first_quartile, median, mean, third_quartile, maximum, standard_deviation, excess_kurtosis, skewness
FROM simulated_effectiveness_distributions
ORDER BY study, model, cross_correlations DESC, hedge, horizon_level;
