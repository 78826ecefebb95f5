-- Each study, with the configuration that it last ran on.
SELECT s.*, v.definition
FROM studies AS s
LEFT JOIN study_versions AS v ON v.study = s.study AND v.superseded_run_id IS NULL
ORDER BY s.study
