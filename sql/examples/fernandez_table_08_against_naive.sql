-- Fernandez's table 8: does the estimated hedge beat one for one on simulated histories?
SELECT study, model, cross_correlations, horizon_level, hedge, mean_difference, statistic, p_value
FROM simulation_tests
WHERE model = other_model AND other_hedge = 'naive' AND (hedge = 'min_variance' OR NOT cross_correlations)
ORDER BY study, model, cross_correlations DESC, horizon_level;
