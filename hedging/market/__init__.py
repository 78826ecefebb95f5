"""Expiry calendars, rolls, alignment and returns."""
