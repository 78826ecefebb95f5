-- Each method's latest ratio, side by side by holding period.
PIVOT (SELECT study, as_of_date, futures, method_id, holding_periods, hedge_ratio FROM latest_hedge_ratios)
ON holding_periods USING round(first(hedge_ratio), 3)
ORDER BY ALL;
