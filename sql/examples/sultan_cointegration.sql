-- Endnote 9 of Sultan, Alexandridis, Hasan and Guo: are spot and futures prices cointegrated, as the basis term assumes?
SELECT study, instrument AS spot, futures, slope, statistic, critical_value, p_value < 0.05 AS cointegrated, status
FROM cointegration
ORDER BY study, spot;
