-- The legs of each study and the price series behind them, with earlier versions.
-- key: study, instrument, series, run_id
-- role: spot or futures.
-- weight: A spot's weight in the position.
-- paired_futures: The future that naive and pairwise hedge this spot with.
SELECT * FROM warehouse.study_series WHERE study IN (SELECT study FROM warehouse.studies) ORDER BY ALL
