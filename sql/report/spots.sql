-- The spots of each study, and the future that hedges each one for one.
SELECT study, instrument, weight, paired_futures
FROM study_legs
WHERE role = 'spot' AND superseded_run_id IS NULL
ORDER BY study, weight DESC, instrument
