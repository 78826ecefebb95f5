"""Horizon-dependent futures hedges. The public names are listed in docs/python-api.md."""

from hedging import kernel_cache as _kernel_cache

_kernel_cache.drop_stale_kernels()
