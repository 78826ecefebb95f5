-- From each study's latest ratio to the run, code, definition and price versions behind it.
WITH ratio AS (
    FROM hedge_ratios
    QUALIFY row_number() OVER (PARTITION BY study ORDER BY as_of_date DESC, horizon_level, method_id, futures) = 1
)
SELECT
    study, as_of_date, method_id, hedge_ratio, run_id, started_at, code_version, definition,
    series, count(price) AS prices, max(price_run_id) AS newest_price_run_id
FROM ratio
JOIN run_lineage USING (study, run_id)
JOIN price_lineage USING (study, run_id)
WHERE date <= as_of_date
GROUP BY ALL
ORDER BY study, series;
