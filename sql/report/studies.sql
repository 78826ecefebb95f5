-- Each study, with the configuration that it last ran on. Those that are live and count contracts come first.
-- One whose end_date has yet to come is still advice, until then.
SELECT
    s.* REPLACE (
        coalesce(
            s.stale_after,
            CASE WHEN s.last_date IS NOT NULL AND s.end_date >= (SELECT max(finished_at)::DATE FROM runs) THEN s.end_date END
        ) AS stale_after
    ),
    v.definition,
    coalesce(abs(legs.gross_weight - 1) < 1e-9, true) AS weights_are_shares
FROM studies AS s
LEFT JOIN study_versions AS v ON v.study = s.study AND v.superseded_run_id IS NULL
LEFT JOIN (
    SELECT study, sum(abs(weight)) AS gross_weight FROM study_legs WHERE superseded_run_id IS NULL GROUP BY study
) AS legs ON legs.study = s.study
ORDER BY s.stale_after IS NULL AND s.status <> 'failed', s.quantity IS NULL, s.study
