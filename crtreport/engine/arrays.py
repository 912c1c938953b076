"""The array types that the engine speaks. Scenarios run along the first axis."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_BLOCK_FLOATS = 4_000_000


def blocks(count: int, floats_each: float) -> Iterator[slice]:
    """Slices small enough to keep the working memory near 30 MB."""
    size = max(1, int(_BLOCK_FLOATS / floats_each))
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def alike(*columns: Array | Integers) -> Iterator[Integers]:
    """The scenarios that share each distinct row of these columns."""
    rows = np.column_stack(columns)
    if (rows == rows[0]).all():
        yield np.arange(len(rows))
        return
    group = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    for index in range(group.max() + 1):
        yield np.flatnonzero(group == index)
