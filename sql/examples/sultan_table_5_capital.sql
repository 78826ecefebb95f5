-- Sultan, Alexandridis, Hasan and Guo, Table 5: the one-period minimum capital risk requirement on the latest date.
-- as_in_paper is measured on each level's coefficients; capital is what the same hedge needs in money.
SELECT
    study,
    as_of_date,
    horizon_level,
    method_id,
    CASE horizon_level WHEN 0 THEN capital ELSE coefficient_capital END AS as_in_paper,
    rank() OVER (PARTITION BY study, horizon_level ORDER BY as_in_paper) AS rank_as_in_paper,
    capital,
    rank() OVER (PARTITION BY study, horizon_level ORDER BY capital) AS rank_in_money
FROM capital_requirements
WHERE holding_periods = 1
    AND status = 'ok'
    AND (study, as_of_date) IN (SELECT (study, max(as_of_date)) FROM capital_requirements GROUP BY study)
ORDER BY study, horizon_level, rank_as_in_paper, method_id;
