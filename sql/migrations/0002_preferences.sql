-- Hedges for the hedger's own preferences: their details, their scores, and bootstrap intervals.

CREATE TABLE mean_variance_details (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    futures VARCHAR NOT NULL,
    pure_hedge DOUBLE,
    speculative_hedge DOUBLE
);

CREATE TABLE hara_details (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    futures VARCHAR NOT NULL,
    speculative_position DOUBLE,
    largest_exposure DOUBLE
);

CREATE TABLE minimax_details (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    worst_return DOUBLE,
    largest_exposure_per_gamma DOUBLE
);

CREATE TABLE window_utility (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    sample VARCHAR NOT NULL,
    known_on DATE NOT NULL,
    n_obs INTEGER NOT NULL,
    utility DOUBLE,
    utility_gain DOUBLE
);

CREATE TABLE window_hedging_potential (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    sample VARCHAR NOT NULL,
    known_on DATE NOT NULL,
    n_obs INTEGER NOT NULL,
    hedging_potential DOUBLE,
    ols_hedging_potential DOUBLE,
    ruin DOUBLE,
    ols_ruin DOUBLE,
    welfare_gain DOUBLE,
    ols_welfare_gain DOUBLE
);

CREATE TABLE co_moments (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    horizon_level INTEGER NOT NULL,
    futures VARCHAR NOT NULL,
    n_obs INTEGER NOT NULL,
    spot_mean DOUBLE,
    spot_standard_deviation DOUBLE,
    futures_mean DOUBLE,
    futures_standard_deviation DOUBLE,
    correlation DOUBLE,
    coskewness_fff DOUBLE,
    coskewness_ffs DOUBLE,
    coskewness_fss DOUBLE,
    coskewness_sss DOUBLE,
    cokurtosis_ffff DOUBLE,
    cokurtosis_fffs DOUBLE,
    cokurtosis_ffss DOUBLE,
    cokurtosis_fsss DOUBLE,
    cokurtosis_ssss DOUBLE
);

CREATE TABLE hedged_moments (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    n_obs INTEGER NOT NULL,
    mean_return DOUBLE,
    standard_deviation DOUBLE,
    skewness DOUBLE,
    excess_kurtosis DOUBLE,
    jarque_bera DOUBLE,
    worst_return DOUBLE
);

CREATE TABLE walk_forward_scores (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    n_obs INTEGER NOT NULL,
    mean_return DOUBLE,
    standard_deviation DOUBLE,
    skewness DOUBLE,
    excess_kurtosis DOUBLE,
    jarque_bera DOUBLE,
    worst_return DOUBLE,
    realised_potential DOUBLE,
    ols_realised_potential DOUBLE
);

CREATE TABLE ratio_intervals (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    futures VARCHAR NOT NULL,
    hedge_ratio DOUBLE,
    bootstrap_mean DOUBLE,
    standard_error DOUBLE,
    lower DOUBLE,
    upper DOUBLE,
    interval_confidence DOUBLE,
    n_draws INTEGER NOT NULL,
    block_length INTEGER NOT NULL
);

CREATE TABLE effectiveness_intervals (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    sample VARCHAR NOT NULL,
    known_on DATE NOT NULL,
    metric VARCHAR NOT NULL,
    value DOUBLE,
    bootstrap_mean DOUBLE,
    standard_error DOUBLE,
    value_lower DOUBLE,
    value_upper DOUBLE,
    interval_confidence DOUBLE,
    n_draws INTEGER NOT NULL,
    block_length INTEGER NOT NULL
);
