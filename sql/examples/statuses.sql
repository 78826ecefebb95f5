-- How often each method gave each status.
SELECT study, method_id, status, count(*) AS ratios, min(as_of_date) AS first_date, max(as_of_date) AS last_date
FROM hedge_ratios
GROUP BY ALL
ORDER BY ALL;
