-- Fernandez's table 2: the correlations of a book's legs, level by level.
SELECT study, horizon_level, instrument, other_instrument, round(correlation, 2) AS correlation
FROM wavelet_moments
WHERE study IN (SELECT study FROM book_ratios) AND instrument < other_instrument
ORDER BY ALL;
