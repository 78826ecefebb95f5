-- Section 3.2 of Sultan, Alexandridis, Hasan and Guo: the share of each benchmark's squared error that the network removes.
SELECT
    study,
    method_id,
    forecast_of,
    benchmark,
    horizon_level,
    1 - mean_squared_error / nullif(benchmark_mean_squared_error, 0) AS error_reduction,
    statistic AS clark_west,
    p_value
FROM forecast_tests
ORDER BY study, method_id, forecast_of, benchmark, horizon_level;
