-- Money backtests, their comparison, recommendations and hedge-accounting evidence.

CREATE TABLE backtest_results (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    holding_periods INTEGER NOT NULL,
    known_on DATE NOT NULL,
    unhedged_result DOUBLE NOT NULL,
    hedged_result DOUBLE NOT NULL,
    margin_call DOUBLE NOT NULL,
    turnover DOUBLE,
    trading_cost DOUBLE,
    rolling_cost DOUBLE NOT NULL,
    steps_left_out INTEGER NOT NULL
);

CREATE TABLE backtest_comparisons (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    holding_periods INTEGER NOT NULL,
    method_id VARCHAR NOT NULL,
    horizon_level INTEGER NOT NULL,
    n_obs INTEGER NOT NULL,
    variance_reduction DOUBLE,
    vs_naive DOUBLE,
    vs_naive_lower DOUBLE,
    vs_naive_upper DOUBLE,
    vs_min_variance DOUBLE,
    vs_min_variance_lower DOUBLE,
    vs_min_variance_upper DOUBLE,
    confidence_set_p_value DOUBLE,
    in_confidence_set BOOLEAN
);

CREATE TABLE recommendations (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    holding_periods INTEGER NOT NULL,
    futures VARCHAR NOT NULL,
    hedge_ratio DOUBLE NOT NULL,
    lower DOUBLE,
    upper DOUBLE,
    ratio_change DOUBLE,
    contracts BIGINT,
    direction VARCHAR NOT NULL,
    contracts_change BIGINT,
    contract VARCHAR NOT NULL,
    contract_month DATE,
    rolled BOOLEAN NOT NULL,
    reason VARCHAR NOT NULL,
    run_id INTEGER NOT NULL,
    superseded_run_id INTEGER
);

CREATE TABLE hedge_accounting (
    study VARCHAR NOT NULL,
    job VARCHAR NOT NULL,
    as_of_date DATE NOT NULL,
    known_on DATE NOT NULL,
    assessment VARCHAR NOT NULL,
    period_start DATE NOT NULL,
    period_end DATE NOT NULL,
    designated_on DATE NOT NULL,
    holding_periods INTEGER NOT NULL,
    n_obs INTEGER NOT NULL,
    slope DOUBLE,
    r_squared DOUBLE,
    f_statistic DOUBLE,
    p_value DOUBLE,
    position_gain DOUBLE NOT NULL,
    futures_gain DOUBLE NOT NULL,
    steps_left_out INTEGER NOT NULL,
    min_r_squared DOUBLE NOT NULL,
    max_p_value DOUBLE NOT NULL,
    min_offset DOUBLE NOT NULL,
    max_offset DOUBLE NOT NULL
);
