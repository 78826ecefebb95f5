-- Each method's latest ratio at each horizon.
SELECT r.study, r.futures, r.method_id, m.name, m.label, r.holding_periods, r.hedge_ratio, r.status
FROM latest_hedge_ratios AS r
JOIN methods AS m USING (method_id)
WHERE m.name NOT IN ('naive', 'unhedged')
ORDER BY r.study, r.futures, r.method_id <> 'min_variance', r.method_id, r.holding_periods
