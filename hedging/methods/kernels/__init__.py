"""Compiled solvers behind the methods. Each takes all windows of a series at once and releases the GIL.

numba compiles a function again for a constant argument, or a variable that starts as one. Hence ``np.int64(0)``.
"""
