-- Conlon and Cotter, Table 2: the mean ratio by horizon level, over the dates whose test window is complete.
PIVOT (
    SELECT study, method_id, futures, horizon_level, hedge_ratio
    FROM hedge_ratios
    SEMI JOIN (FROM window_effectiveness WHERE sample = 'out') USING (study, as_of_date, method_id, horizon_level)
)
ON horizon_level USING round(avg(hedge_ratio), 2)
ORDER BY ALL;
