-- Fernandez's table 5: utility of each hedge by level, with a column for each value of her risk aversion A.
PIVOT (SELECT study, hedge, horizon_level, printf('A = %g', 2 * risk_aversion) AS a, utility FROM book_utility)
ON a IN ('A = 0.001', 'A = 0.5', 'A = 1', 'A = 4', 'A = 10', 'A = 100', 'A = 500') USING max(utility)
ORDER BY study, hedge, horizon_level;
