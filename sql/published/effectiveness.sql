-- The mean of window_effectiveness over all windows. It scores wavelet coefficients, as the papers do; backtests scores money. Out-of-sample rows use prices after each ratio's date.
-- key: study, method_id, horizon_level, sample, metric
-- value: Mean of the metric over the windows in which it is defined.
SELECT study, method_id, horizon_level, sample, metric, summary.value, summary.n_windows
FROM (
    SELECT study, method_id, horizon_level, sample, {
        'value': avg(COLUMNS(* EXCLUDE (study, as_of_date, method_id, horizon_level, sample, known_on, n_obs))),
        'n_windows': count(COLUMNS(* EXCLUDE (study, as_of_date, method_id, horizon_level, sample, known_on, n_obs)))
    }
    FROM window_effectiveness
    GROUP BY study, method_id, horizon_level, sample
)
UNPIVOT (summary FOR metric IN (COLUMNS(* EXCLUDE (study, method_id, horizon_level, sample))))
WHERE summary.n_windows > 0
ORDER BY study, method_id, horizon_level, sample, metric
