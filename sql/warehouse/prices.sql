-- name: identities
SELECT series, identity FROM series;

-- name: mark_configured
UPDATE series SET configured = list_contains($names, series) WHERE configured <> list_contains($names, series);

-- name: received
SELECT configured_series, series, CAST(date AS TIMESTAMP) AS date, received_price AS price
FROM price_versions
WHERE superseded_run_id IS NULL AND received_price IS NOT NULL AND configured_series IN (SELECT unnest($names))
ORDER BY series, date;

-- name: usable
SELECT series, list(date ORDER BY date) AS dates, list(price ORDER BY date) AS prices
FROM price_versions
WHERE superseded_run_id IS NULL AND price IS NOT NULL AND configured_series IN (SELECT unnest($names))
GROUP BY series;

-- name: finding_owners
SELECT DISTINCT raised_by FROM findings WHERE superseded_run_id IS NULL;
