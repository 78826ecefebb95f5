"""Wavelet filters by name, and the horizons of their levels."""

import functools
import re

import numpy as np
import pywt

from hedging.arrays import FloatArray
from hedging.errors import ConfigError

# Percival and Walden name a filter by its length; PyWavelets by its vanishing moments.
_BY_LENGTH = {"la": ("sym", 2), "d": ("db", 2), "c": ("coif", 6)}


@functools.cache
def scaling_filter(name: str) -> FloatArray:
    """The MODWT scaling filter, oriented as Percival and Walden tabulate it."""
    known = name.lower()
    if (match := re.fullmatch(r"(la|d|c)(\d+)", known)) and int(match[2]) % _BY_LENGTH[match[1]][1] == 0:
        family, taps_per_order = _BY_LENGTH[match[1]]
        known = f"{family}{int(match[2]) // taps_per_order}"
    if known not in pywt.wavelist(kind="discrete") or not (wavelet := pywt.Wavelet(known)).orthogonal:
        raise ConfigError(
            f'"{name}" is not an orthogonal wavelet filter. '
            'Use "la8", "d4", "haar", or an orthogonal PyWavelets name such as "sym5", "db3" or "coif1".'
        )
    taps = wavelet.rec_lo if wavelet.short_family_name == "db" else wavelet.dec_lo
    return np.array(taps) / np.sqrt(2)


def wavelet_filter(name: str) -> FloatArray:
    """The quadrature mirror of the scaling filter: ``h[l] = (-1)^l g[L-1-l]``."""
    scaling = scaling_filter(name)
    return scaling[::-1] * (-1.0) ** np.arange(len(scaling))


def filter_width(name: str, level: int) -> int:
    """How many returns one coefficient reads: ``(2^j - 1)(L - 1) + 1``, which is 1 at level 0."""
    return (2**level - 1) * (len(scaling_filter(name)) - 1) + 1


def horizon_periods(level: int) -> float:
    """The label of a level: the middle of its band of ``2^(j-1)`` to ``2^j`` periods."""
    return 1.5 * 2 ** (level - 1) if level else 1.0


def holding_periods(level: int) -> int:
    """How long a level's hedge is held: 1, 2, 3, 6, 12, 24 … periods."""
    return int(np.ceil(horizon_periods(level)))
