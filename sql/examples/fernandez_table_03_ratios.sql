-- Fernandez's table 3: whole-history ratios with cross correlations (min_variance) and without (pairwise), by level.
PIVOT (SELECT study, hedge, futures, horizon_level, hedge_ratio FROM book_ratios WHERE hedge <> 'naive')
ON horizon_level IN (0, 1, 2, 3, 4, 5) USING round(max(hedge_ratio), 3)
ORDER BY study, hedge, futures;
