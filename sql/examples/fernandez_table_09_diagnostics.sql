-- Fernandez's table 9: normality and remaining ARCH effects in the residuals of the DVEC model.
SELECT study, instrument, shapiro_wilk, shapiro_wilk_p_value, arch_lm, arch_lm_p_value
FROM simulation_diagnostics
ORDER BY study, instrument;
