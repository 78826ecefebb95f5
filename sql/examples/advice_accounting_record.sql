-- The share of accounting periods in which each test of effectiveness was met.
SELECT
    study, assessment, count(*) AS periods,
    avg(CAST(regression_passes AS INTEGER)) AS regression,
    avg(CAST(dollar_offset_passes AS INTEGER)) AS dollar_offset,
    avg(CAST(cumulative_dollar_offset_passes AS INTEGER)) AS cumulative_dollar_offset
FROM hedge_accounting
GROUP BY ALL
ORDER BY study, assessment;
