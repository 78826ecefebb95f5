-- Open errors and warnings, those without a date and the latest first, with the studies whose prices they touch.
SELECT
    q.severity,
    q.series,
    q.date,
    q.detail,
    coalesce(s.simulated, false) AS simulated,
    CASE WHEN q.study IS NULL THEN coalesce(users.studies, []) ELSE [q.study] END AS studies
FROM data_quality AS q
LEFT JOIN series AS s ON s.series = split_part(q.series, ':', 1)
LEFT JOIN (
    SELECT series, list(DISTINCT study ORDER BY study) AS studies FROM study_legs WHERE superseded_run_id IS NULL GROUP BY series
) AS users ON users.series = split_part(q.series, ':', 1)
WHERE q.severity <> 'info'
ORDER BY q.severity, q.date DESC NULLS FIRST, q.series, q.detail, q.study
