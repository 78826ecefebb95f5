-- Conlon and Cotter, Tables 3 to 5: out-of-sample risk reductions and changes of shape, by horizon level.
-- The paper's "semivariance" is loss_variance_reduction.
PIVOT (SELECT study, metric, method_id, horizon_level, value FROM effectiveness WHERE sample = 'out')
ON horizon_level USING round(first(value), 2)
ORDER BY ALL;
