"""The MODWT, after Percival and Walden, Wavelet Methods for Time Series Analysis."""

from hedging.wavelets.transform import modwt, mra

__all__ = ["modwt", "mra"]
