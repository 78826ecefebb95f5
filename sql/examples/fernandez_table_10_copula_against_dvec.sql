-- Fernandez's table 10: mean simulated effectiveness of the minimum-variance hedge under a copula and under DVEC.
SELECT study, model, horizon_level, mean AS copula_mean, mean - mean_difference AS dvec_mean, statistic, p_value
FROM simulation_tests
JOIN simulated_effectiveness_distributions USING (study, model, horizon_level, hedge, cross_correlations)
WHERE other_model = 'dvec' AND model <> 'dvec' AND hedge = 'min_variance'
ORDER BY study, model, horizon_level;
