"""The risk measures written the slow, obvious way."""

import math
from fractions import Fraction

import numpy as np


def tail(count, confidence):
    return count * (1 - Fraction(str(confidence)))


def value_at_risk(returns, confidence):
    return -np.sort(returns, axis=-1)[..., math.ceil(tail(returns.shape[-1], confidence)) - 1]


def conditional_value_at_risk(returns, confidence):
    size = float(tail(returns.shape[-1], confidence))
    weights = np.clip(size - np.arange(returns.shape[-1]), 0, 1)
    return -np.sort(returns, axis=-1) @ weights / size


def semivariance(returns, target=0.0):
    return np.mean(np.maximum(target - returns, 0) ** 2, axis=-1)


def loss_variance(returns):
    return np.ma.masked_where(returns >= 0, returns).var(axis=-1) if (returns < 0).any() else 0.0
