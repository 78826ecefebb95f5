-- Sultan, Alexandridis, Hasan and Guo, Table 2: mean hedge ratios by level.
-- WH is min_variance, WOLS is min_variance on details, and WG is garch.
SELECT
    study,
    futures,
    horizon_level,
    avg(hedge_ratio) FILTER (name = 'min_variance' AND transform = 'coefficients') AS wh,
    avg(hedge_ratio) FILTER (name = 'min_variance' AND transform = 'details') AS wols,
    avg(hedge_ratio) FILTER (name = 'garch' AND transform = 'coefficients') AS wg,
    avg(hedge_ratio) FILTER (name = 'garch' AND transform = 'details') AS wg_on_details
FROM hedge_ratios
JOIN methods USING (method_id)
WHERE name IN ('min_variance', 'garch')
GROUP BY ALL
ORDER BY ALL;
