-- Fernandez's table 4: in-sample effectiveness with and without cross correlations, by level.
PIVOT (SELECT study, hedge, cross_correlations, horizon_level, variance_reduction FROM book_effectiveness)
ON horizon_level IN (0, 1, 2, 3, 4, 5) USING round(max(variance_reduction), 3)
ORDER BY study, cross_correlations DESC, hedge;
