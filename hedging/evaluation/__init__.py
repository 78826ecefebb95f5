"""Risk measures, scores and tests of significance, on arrays."""
