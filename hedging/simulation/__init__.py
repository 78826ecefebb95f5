"""Copula, GARCH and bootstrap draws."""
