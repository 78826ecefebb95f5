"""Compiled solvers behind the methods. Each takes all windows of a series at once and releases the GIL."""
