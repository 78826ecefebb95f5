-- The latest recommendations.
SELECT * FROM latest_recommendations ORDER BY study, futures, holding_periods
