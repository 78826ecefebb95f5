"""The recommended hedge, contract counts and hedge-accounting statistics."""
