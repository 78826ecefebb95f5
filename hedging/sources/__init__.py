"""Price files and services, read into (series, date, price)."""
