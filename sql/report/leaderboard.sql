-- The leaderboard, without the fixed hedges' repeats at each level.
SELECT
    l.* REPLACE (rank() OVER (PARTITION BY l.study, l.holding_periods ORDER BY l.rank) AS rank),
    coalesce(m.name, l.method_id) AS name
FROM leaderboard AS l
LEFT JOIN methods AS m USING (method_id)
WHERE l.horizon_level = 0 OR m.name NOT IN ('naive', 'unhedged')
ORDER BY l.study, l.holding_periods, l.rank, l.method_id, l.horizon_level
