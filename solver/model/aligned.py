"""Arrays that the vector loops run over without a remainder."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]

_LINE = 64  # bytes: rows start on a cache line and hold whole vectors
_VECTOR = 64


def padded(rows: int, columns: int, dtype: Any, extra: int = 0) -> Matrix:
    """Zeros, aligned and widened for the vector loops."""
    width, size = -(-columns // _VECTOR) * _VECTOR + extra, np.dtype(dtype).itemsize
    buffer = np.zeros(rows * width + _LINE // size, dtype)
    first = -buffer.ctypes.data % _LINE // size
    return buffer[first : first + rows * width].reshape(rows, width)


def new_matrix(rows: int, columns: int, dtype: Any) -> Matrix:
    """As `padded`, with an odd number of cache lines to a row, so that a column fits the cache."""
    return padded(rows, columns, dtype, _LINE // np.dtype(dtype).itemsize)
