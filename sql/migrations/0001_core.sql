-- Runs, prices, studies, hedge ratios and their scores.
--
-- A table with the columns study, job and as_of_date holds the rows of jobs (hedging/analyses). One that also has
-- superseded_run_id keeps every version: a row is current from run_id up to, but not including, superseded_run_id.
-- No table has an index, which would double the cost of writing; the one writer keeps keys unique.

CREATE TABLE runs (
    run_id INTEGER NOT NULL,
    flow VARCHAR NOT NULL,
    flow_run_id VARCHAR,
    state VARCHAR NOT NULL,
    published BOOLEAN NOT NULL DEFAULT false,
    started_at TIMESTAMP NOT NULL,
    finished_at TIMESTAMP,
    start_date DATE,
    end_date DATE NOT NULL,
    code_version VARCHAR NOT NULL,
    config_hash VARCHAR NOT NULL,
    message VARCHAR
);

CREATE TABLE series (
    series VARCHAR NOT NULL,
    identity VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    unit VARCHAR,
    simulated BOOLEAN NOT NULL,
    configured BOOLEAN NOT NULL DEFAULT true
);

-- configured_series differs from series for single contracts: "crude" and "crude:CLZ2025".
CREATE TABLE price_versions (
    configured_series VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    date DATE NOT NULL,
    received_price DOUBLE,
    price DOUBLE,
    status VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    superseded_run_id INTEGER
);

CREATE TABLE findings (
    raised_by VARCHAR NOT NULL,
    study VARCHAR,
    series VARCHAR NOT NULL,
    check_name VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,
    date DATE,
    detail VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    superseded_run_id INTEGER
);

CREATE TABLE studies (
    study VARCHAR NOT NULL,
    description VARCHAR,
    simulated BOOLEAN NOT NULL,
    side VARCHAR NOT NULL,
    frequency VARCHAR NOT NULL,
    return_kind VARCHAR NOT NULL,
    start_date DATE,
    end_date DATE,
    window_length INTEGER NOT NULL,
    expanding BOOLEAN NOT NULL,
    test_window INTEGER NOT NULL,
    step INTEGER NOT NULL,
    wavelet VARCHAR NOT NULL,
    levels INTEGER NOT NULL,
    boundary VARCHAR NOT NULL,
    quantity DOUBLE,
    unit VARCHAR,
    last_date DATE,
    stale_after DATE,
    status VARCHAR NOT NULL,
    message VARCHAR
);

CREATE TABLE study_versions (
    study VARCHAR NOT NULL,
    definition VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    superseded_run_id INTEGER
);

CREATE TABLE study_series (
    study VARCHAR NOT NULL,
    instrument VARCHAR NOT NULL,
    role VARCHAR NOT NULL,
    weight DOUBLE,
    paired_futures VARCHAR,
    series VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    superseded_run_id INTEGER
);

CREATE TABLE study_methods (
    study VARCHAR NOT NULL,
    method_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    label VARCHAR NOT NULL
);

CREATE TABLE method_parameters (
    study VARCHAR NOT NULL,
    method_id VARCHAR NOT NULL,
    parameter VARCHAR NOT NULL,
    number_value DOUBLE,
    text_value VARCHAR
);

-- The ranges of dates that runs and backfills have asked for.
CREATE TABLE coverage (study VARCHAR NOT NULL, first_date DATE NOT NULL, last_date DATE NOT NULL);

-- What each stored result was computed from: a hash of its prices, its study and the code.
CREATE TABLE fingerprints (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    fingerprint BIGINT NOT NULL
);

CREATE TABLE returns (study VARCHAR NOT NULL, date DATE NOT NULL, instrument VARCHAR NOT NULL, value DOUBLE NOT NULL);

CREATE TABLE contracts_held (
    study VARCHAR NOT NULL,
    date DATE NOT NULL,
    futures VARCHAR NOT NULL,
    contract VARCHAR,
    contract_month DATE,
    roll_date DATE,
    price DOUBLE,
    rolls INTEGER NOT NULL
);

CREATE TABLE hedge_ratios (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    futures VARCHAR NOT NULL,
    hedge_ratio DOUBLE,
    n_obs INTEGER NOT NULL,
    status VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    superseded_run_id INTEGER
);

CREATE TABLE window_effectiveness (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    sample VARCHAR NOT NULL,
    known_on DATE NOT NULL,
    n_obs INTEGER NOT NULL,
    variance_reduction DOUBLE,
    semivariance_reduction DOUBLE,
    loss_variance_reduction DOUBLE,
    var_99_reduction DOUBLE,
    var_95_reduction DOUBLE,
    var_90_reduction DOUBLE,
    var_75_reduction DOUBLE,
    cvar_99_reduction DOUBLE,
    cvar_95_reduction DOUBLE,
    cvar_90_reduction DOUBLE,
    cvar_75_reduction DOUBLE,
    skewness_change DOUBLE,
    kurtosis_change DOUBLE
);

CREATE TABLE wavelet_moments (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    horizon_level INTEGER NOT NULL,
    instrument VARCHAR NOT NULL,
    other_instrument VARCHAR NOT NULL,
    n_obs INTEGER NOT NULL,
    covariance DOUBLE,
    covariance_lower DOUBLE,
    covariance_upper DOUBLE,
    correlation DOUBLE,
    correlation_lower DOUBLE,
    correlation_upper DOUBLE
);
