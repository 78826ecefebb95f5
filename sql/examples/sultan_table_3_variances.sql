-- Table 3 of Sultan, Alexandridis, Hasan and Guo, panels A and B: hedged variance in squared per cent, and its rank.
SELECT study, sample, horizon_level, method_id, 10000 * value AS variance, rank
FROM scores
WHERE metric = 'variance'
ORDER BY study, sample, horizon_level, rank, method_id;
