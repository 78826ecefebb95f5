"""Arrow tables from NumPy arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hedging.arrays import BoolArray


@dataclass(frozen=True)
class Labels:
    """A text column given as indices into ``names``, which is much faster than an array of strings."""

    codes: NDArray[np.integer]
    names: Sequence[str]


def table(where: BoolArray | None = None, **columns: Any) -> pa.Table:
    """One row for each element of the columns broadcast together, or for those ``where`` is true.

    NaN, infinity, NaT and masked values become NULL.
    """
    coded = {name: _coded(values) for name, values in columns.items()}
    shapes = [np.shape(each.codes if isinstance(each, Labels) else each) for each in coded.values()]
    shape = np.broadcast_shapes(*shapes, np.shape(True if where is None else where))
    chosen = None if where is None or where.all() else np.broadcast_to(where, shape)

    def flat(values: Any) -> NDArray[Any]:
        spread = values if values.shape == shape else np.broadcast_to(values, shape)
        return spread.ravel() if chosen is None else spread[chosen]

    def arrow(values: Any) -> pa.Array:
        if isinstance(values, Labels):
            return pa.DictionaryArray.from_arrays(flat(values.codes), pa.array(values.names, pa.string()), safe=False)
        data = flat(np.ma.getdata(values))
        missing = ~np.isfinite(data) if data.dtype.kind in "fM" else None
        if np.ma.is_masked(values):
            missing = flat(values.mask) if missing is None else missing | flat(values.mask)
        return pa.array(data, mask=missing if missing is not None and missing.any() else None)

    return pa.table({name: arrow(values) for name, values in coded.items()})


def _coded(values: Any) -> Any:
    if isinstance(values, Labels):
        return values
    if isinstance(values, str):
        return Labels(np.zeros((), np.int32), [values])
    if (array := np.asanyarray(values)).dtype.kind != "U":
        return array
    names, codes = np.unique(array, return_inverse=True)
    return Labels(codes.reshape(array.shape).astype(np.int32), names.tolist())
