-- Books of several spots or futures, and their simulations.

CREATE TABLE futures_conditioning (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    horizon_level INTEGER NOT NULL,
    n_obs INTEGER NOT NULL,
    condition_number DOUBLE,
    status VARCHAR NOT NULL
);

CREATE TABLE book_ratios (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    horizon_level INTEGER NOT NULL,
    hedge VARCHAR NOT NULL,
    futures VARCHAR NOT NULL,
    hedge_ratio DOUBLE,
    n_obs INTEGER NOT NULL,
    status VARCHAR NOT NULL
);

CREATE TABLE book_scores (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    horizon_level INTEGER NOT NULL,
    hedge VARCHAR NOT NULL,
    with_cross DOUBLE,
    without_cross DOUBLE,
    hedged_median DOUBLE,
    hedged_variance DOUBLE,
    n_obs INTEGER NOT NULL,
    status VARCHAR NOT NULL
);

CREATE TABLE simulations (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    sample_start DATE NOT NULL,
    n_obs INTEGER NOT NULL,
    n_draws INTEGER NOT NULL,
    degrees_of_freedom DOUBLE,
    log_likelihood DOUBLE,
    observed_variance_reduction DOUBLE,
    status VARCHAR NOT NULL
);

CREATE TABLE simulation_tails (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    instrument VARCHAR NOT NULL,
    tail VARCHAR NOT NULL,
    tail_threshold DOUBLE,
    n_obs INTEGER NOT NULL,
    tail_index DOUBLE,
    tail_scale DOUBLE
);

CREATE TABLE simulation_dependence (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    instrument VARCHAR NOT NULL,
    other_instrument VARCHAR NOT NULL,
    kendall_tau DOUBLE,
    copula_correlation DOUBLE,
    lag_coefficient DOUBLE,
    dvec_omega DOUBLE,
    dvec_alpha DOUBLE,
    dvec_beta DOUBLE
);

CREATE TABLE simulation_diagnostics (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    instrument VARCHAR NOT NULL,
    shapiro_wilk DOUBLE,
    shapiro_wilk_p_value DOUBLE,
    arch_lm DOUBLE,
    arch_lm_p_value DOUBLE
);

CREATE TABLE simulated_ratios (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    draw INTEGER NOT NULL,
    horizon_level INTEGER NOT NULL,
    hedge VARCHAR NOT NULL,
    futures VARCHAR NOT NULL,
    hedge_ratio DOUBLE,
    status VARCHAR NOT NULL
);

CREATE TABLE simulated_scores (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    model VARCHAR NOT NULL,
    draw INTEGER NOT NULL,
    horizon_level INTEGER NOT NULL,
    hedge VARCHAR NOT NULL,
    with_cross DOUBLE,
    without_cross DOUBLE,
    status VARCHAR NOT NULL
);
