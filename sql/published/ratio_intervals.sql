-- Block-bootstrap intervals of hedge ratios, for studies with a bootstrap table.
-- key: study, as_of_date, method_id, horizon_level, futures
-- bootstrap_mean: Mean of the ratio over the draws.
-- standard_error: Standard deviation of the ratio over the draws.
-- lower: Lower end of the percentile interval; NULL when fewer than half the draws give a value.
-- upper: Upper end of that interval.
-- interval_confidence: Confidence level of the interval.
-- n_draws: Number of draws that gave a value.
-- block_length: Length of the resampled blocks, in periods; their mean length in the stationary scheme.
SELECT * EXCLUDE (job) FROM warehouse.ratio_intervals
