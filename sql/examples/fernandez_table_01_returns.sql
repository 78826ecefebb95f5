-- Fernandez's table 1: the returns of a book's legs.
SELECT
    study,
    instrument,
    min(value) AS minimum,
    quantile_cont(value, 0.25) AS first_quartile,
    median(value) AS median,
    avg(value) AS mean,
    quantile_cont(value, 0.75) AS third_quartile,
    max(value) AS maximum,
    kurtosis(value) AS excess_kurtosis,
    skewness(value) AS skewness,
    count(*) AS n_obs
FROM returns
WHERE study IN (SELECT study FROM book_ratios)
GROUP BY ALL
ORDER BY study, instrument;
