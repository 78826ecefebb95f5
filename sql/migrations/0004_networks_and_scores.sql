-- Wavelet network forecasts, utility scores and descriptive statistics.

CREATE TABLE network_forecasts (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    trained_on DATE,
    spot_lags INTEGER,
    spot_units INTEGER,
    futures_lags INTEGER,
    futures_units INTEGER,
    spot_forecast DOUBLE,
    futures_forecast DOUBLE,
    spot_mean DOUBLE,
    futures_mean DOUBLE,
    spot_last DOUBLE,
    futures_last DOUBLE,
    network_ratio DOUBLE,
    wavelet_rw_ratio DOUBLE,
    wavelet_bench_ratio DOUBLE
);

CREATE TABLE network_outcomes (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    known_on DATE NOT NULL,
    spot_outcome DOUBLE,
    futures_outcome DOUBLE
);

CREATE TABLE scores (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    sample VARCHAR NOT NULL,
    metric VARCHAR NOT NULL,
    value DOUBLE,
    rank INTEGER,
    n_obs INTEGER NOT NULL,
    n_carried INTEGER,
    first_scored DATE NOT NULL
);

CREATE TABLE variance_tests (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    other_method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    sample VARCHAR NOT NULL,
    n_obs INTEGER NOT NULL,
    f_statistic DOUBLE,
    p_value DOUBLE,
    robust_p_value DOUBLE
);

CREATE TABLE descriptive_statistics (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    horizon_level INTEGER NOT NULL,
    instrument VARCHAR NOT NULL,
    n_obs INTEGER NOT NULL,
    mean DOUBLE,
    standard_deviation DOUBLE,
    minimum DOUBLE,
    median DOUBLE,
    maximum DOUBLE,
    skewness DOUBLE,
    kurtosis DOUBLE,
    jarque_bera DOUBLE,
    jarque_bera_p_value DOUBLE,
    arch_lm DOUBLE,
    arch_lm_p_value DOUBLE
);

CREATE TABLE cointegration (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    instrument VARCHAR NOT NULL,
    futures VARCHAR NOT NULL,
    n_obs INTEGER NOT NULL,
    in_logs BOOLEAN NOT NULL,
    intercept DOUBLE,
    slope DOUBLE,
    lags INTEGER,
    statistic DOUBLE,
    critical_value DOUBLE,
    p_value DOUBLE,
    status VARCHAR NOT NULL
);
