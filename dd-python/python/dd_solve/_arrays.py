"""The user's arrays in the types of the compiled module. Those that have them already are not copied."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any
"""A SciPy sparse matrix or array of any format, or a dense one."""
Rows: TypeAlias = tuple[Array, Array, Array]


def numbers(name: str, given: object) -> Array:
    try:
        array = np.asarray(given.toarray() if sp.issparse(given) else given)  # type: ignore[attr-defined]
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in "biufc":
        raise ValueError(
            f"{name} must be an array of numbers, but it is a {type(given).__name__} of {array.dtype}"
        )
    return array


def table(name: str, given: object) -> Array:
    """A vector as one column, or a table as it is."""
    array = numbers(name, given)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have 1 or 2 dimensions, but its shape is {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def compressed(name: str, given: Matrix) -> sp.csr_matrix:
    if not sp.issparse(given):
        given = numbers(name, given)
        given = given.astype(working_type(given), copy=False)
    if given.ndim != 2:
        raise ValueError(f"{name} must have 2 dimensions, but its shape is {given.shape}")
    if getattr(given, "format", None) == "coo":
        # Repeated entries are summed on the way, which a narrow type would round or overflow.
        given = sp.coo_matrix(
            (given.data.astype(working_type(given), copy=False), (given.row, given.col)), given.shape
        )
    return given.tocsr() if sp.issparse(given) else sp.csr_matrix(given)


def working_type(array: Matrix) -> np.dtype[Any]:
    return np.dtype(np.complex128 if array.dtype.kind == "c" else np.float64)


def flat(name: str, array: Array, dtype: DTypeLike) -> Array:
    """The entries, column after column."""
    if array.dtype.kind == "c" and np.dtype(dtype).kind != "c":
        raise ValueError(f"{name} is complex, where real numbers are needed")
    return np.require(array.ravel(order="F"), dtype, ["C", "A", "E"])


def rows_of(name: str, matrix: sp.csr_matrix, dtype: DTypeLike, wide: bool = False) -> Rows:
    is_narrow = not wide and matrix.indptr.dtype == matrix.indices.dtype == np.int32
    offsets, columns = (
        flat(name, part, np.int32 if is_narrow else np.int64) for part in (matrix.indptr, matrix.indices)
    )
    # SciPy may keep spare room after the last entry.
    return offsets, columns[: offsets[-1]], flat(name, matrix.data[: offsets[-1]], dtype)


def check_square(rows: int, columns: int) -> None:
    if rows != columns:
        raise ValueError(
            f"the matrix has {rows} rows and {columns} columns, but only a square system can be solved"
        )
