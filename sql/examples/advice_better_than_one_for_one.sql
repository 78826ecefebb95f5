-- Whether each hedge beat one for one by more than chance.
SELECT
    study, holding_periods, rank, label, horizon_level, vs_naive,
    CASE
        WHEN vs_naive_upper < 1 THEN 'better'
        WHEN vs_naive_lower > 1 THEN 'worse'
        WHEN vs_naive_upper IS NULL THEN 'too little history'
        ELSE 'no clear difference'
    END AS verdict,
    in_confidence_set
FROM leaderboard
WHERE method_id <> 'naive'
ORDER BY study, holding_periods, rank;
