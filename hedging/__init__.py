"""Horizon-dependent futures hedges. The public names are listed in docs/python-api.md."""
