-- How many GARCH and DCC refits converged at each level, and how long their variances remember a shock.
WITH fits AS (
    SELECT DISTINCT study, method_id, horizon_level, fit_date, converged, spot_alpha, spot_beta
    FROM (FROM garch_fits UNION ALL BY NAME FROM dcc_fits)
    WHERE iterations > 0
)
SELECT
    study,
    method_id,
    horizon_level,
    count(*) AS refits,
    avg(CAST(converged AS INTEGER)) AS share_converged,
    median(spot_alpha) FILTER (converged) AS median_spot_alpha,
    median(spot_beta) FILTER (converged) AS median_spot_beta
FROM fits
GROUP BY ALL
ORDER BY ALL;
