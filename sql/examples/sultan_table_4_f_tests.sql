-- Table 4 of Sultan, Alexandridis, Hasan and Guo: are two variances equal at 5%? The test to trust is beside the F-test.
SELECT
    study,
    sample,
    horizon_level,
    method_id,
    other_method_id,
    f_statistic,
    CASE WHEN p_value < 0.05 THEN 'reject' WHEN p_value >= 0.05 THEN 'accept' END AS f_test,
    CASE WHEN robust_p_value < 0.05 THEN 'reject' WHEN robust_p_value >= 0.05 THEN 'accept' END AS robust_test
FROM variance_tests
ORDER BY study, sample, horizon_level, method_id, other_method_id;
