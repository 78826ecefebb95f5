-- Table 3 of Sultan, Alexandridis, Hasan and Guo, panel C: mean rank by variance over all wavelet levels and studies.
-- Ranks compare like with like only if the studies list the same methods.
SELECT sample, method_id, avg(rank) AS average_rank, sum(rank) AS aggregate_rank, count(rank) AS cases
FROM scores
WHERE metric = 'variance' AND horizon_level > 0
GROUP BY sample, method_id
ORDER BY sample, average_rank, method_id;
