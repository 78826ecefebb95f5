-- Table 1 of Sultan, Alexandridis, Hasan and Guo: each leg by level. Log and simple returns are in per cent.
SELECT
    study,
    instrument,
    horizon_level,
    scale * mean AS mean,
    scale * standard_deviation AS standard_deviation,
    scale * maximum AS maximum,
    scale * median AS median,
    scale * minimum AS minimum,
    skewness,
    kurtosis,
    jarque_bera,
    jarque_bera_p_value,
    arch_lm,
    arch_lm_p_value
FROM descriptive_statistics
JOIN (SELECT study, if(return_kind = 'difference', 1, 100) AS scale FROM studies) USING (study)
ORDER BY study, instrument, horizon_level;
