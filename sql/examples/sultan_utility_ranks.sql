-- Section 3.3 of Sultan, Alexandridis, Hasan and Guo: each method's mean rank over the levels, by the three utility scores.
SELECT
    study,
    sample,
    method_id,
    avg(rank) FILTER (metric = 'mean_variance_utility') AS mean_variance_utility,
    avg(rank) FILTER (metric = 'certainty_equivalent') AS certainty_equivalent,
    avg(rank) FILTER (metric = 'adjusted_information_ratio') AS adjusted_information_ratio
FROM scores
GROUP BY study, sample, method_id
ORDER BY study, sample, mean_variance_utility, method_id;
