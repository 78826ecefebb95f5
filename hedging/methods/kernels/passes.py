"""Single passes over a window, each simple enough for the compiler to vectorise. All values must be finite."""

from numba import njit

from hedging.arrays import FloatArray

_ANY_ORDER = {"reassoc", "nsz", "nnan", "contract"}


@njit(nogil=True, cache=True, error_model="numpy")
def combine(
    result: FloatArray, spot: FloatArray, weight: float, futures: FloatArray, start: int, positions: FloatArray
) -> None:
    """``weight * spot + positions @ futures`` from row ``start`` on, with ``futures`` as ``(m, rows)``."""
    count = len(result)
    held = spot[start : start + count]
    for index in range(count):
        result[index] = weight * held[index]
    for leg in range(len(positions)):
        future, position = futures[leg, start : start + count], positions[leg]
        for index in range(count):
            result[index] += position * future[index]


@njit(nogil=True, cache=True, fastmath=_ANY_ORDER)
def extremes(values: FloatArray) -> tuple[float, float]:
    lowest, highest = values[0], values[0]
    for index in range(len(values)):
        value = values[index]
        lowest = value if value < lowest else lowest
        highest = value if value > highest else highest
    return lowest, highest


@njit(nogil=True, cache=True, fastmath=_ANY_ORDER)
def total(values: FloatArray) -> float:
    result = 0.0
    for index in range(len(values)):
        result += values[index]
    return result


@njit(nogil=True, cache=True, fastmath=_ANY_ORDER)
def net_and_gross(first: FloatArray, second: FloatArray) -> tuple[float, float]:
    """The sum of the products, and of their sizes."""
    net, gross = 0.0, 0.0
    for index in range(len(first)):
        product = first[index] * second[index]
        net += product
        gross += abs(product)
    return net, gross


@njit(nogil=True, cache=True, fastmath=_ANY_ORDER)
def weighted_product(weights: FloatArray, first: FloatArray, second: FloatArray) -> float:
    result = 0.0
    for index in range(len(weights)):
        result += weights[index] * first[index] * second[index]
    return result
