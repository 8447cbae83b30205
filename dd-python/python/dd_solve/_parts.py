"""A transmission condition or a coarse space as a Python function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike

from ._arrays import Array, Matrix, Rows, compressed, rows_of, table


@dataclass(frozen=True)
class Subdomain:
    """One subdomain. Each array but `interface` has an entry for each of its rows."""

    number: int
    """Its number among all subdomains."""
    unknowns: Array
    """The row of the whole matrix."""
    owned: Array
    """Whether it owns the unknown. Each unknown has one owner."""
    holders: Array
    """How many subdomains hold the unknown."""
    weights: Array
    """The weight in the partition of unity."""
    interface: Array
    """The local rows on its artificial boundary."""
    matrix: sp.csr_matrix
    """Its block R A Rᵀ of the whole matrix, which has the Dirichlet condition. It is a copy."""
    dropped: sp.csr_matrix
    """The entries of its rows that lie outside the block, with the columns of the whole matrix."""

    @property
    def dropped_sums(self) -> Array:
        """The sum of each row's dropped entries. Added to the diagonal, they give the Neumann condition."""
        return np.asarray(self.dropped.sum(axis=1)).ravel()


Condition: TypeAlias = Callable[[Subdomain], Matrix]
CoarseSpace: TypeAlias = Callable[[list[Subdomain]], Matrix]
Adapter: TypeAlias = Callable[[list[dict[str, Any]]], tuple[Rows, int]]


def _subdomain(fields: dict[str, Any], unknowns: int) -> Subdomain:
    size = len(fields["unknowns"])
    block = fields["values"], fields["columns"], fields["offsets"]
    dropped = fields["dropped_values"], (fields["dropped_rows"], fields["dropped_columns"])
    return Subdomain(
        **{name: fields[name] for name in ("number", "unknowns", "holders", "weights", "interface")},
        owned=fields["owners"] == fields["number"],
        matrix=sp.csr_matrix(block, (size, size)),
        dropped=sp.csr_matrix(dropped, (size, unknowns)),
    )


def condition_adapter(condition: Condition, unknowns: int, dtype: DTypeLike) -> Adapter:
    def adapter(described: list[dict[str, Any]]) -> tuple[Rows, int]:
        subdomain = _subdomain(described[0], unknowns)
        name = "the transmission condition's matrix"
        local = compressed(name, condition(subdomain))
        if local.shape != subdomain.matrix.shape:
            raise ValueError(
                f"{name} has the shape {local.shape}, but the subdomain's has {subdomain.matrix.shape}"
            )
        return rows_of(name, local, dtype, wide=True), local.shape[1]

    return adapter


def space_adapter(space: CoarseSpace, shape: tuple[int, int], dtype: DTypeLike) -> Adapter:
    def adapter(described: list[dict[str, Any]]) -> tuple[Rows, int]:
        name = "the coarse basis"
        given = space([_subdomain(fields, shape[1]) for fields in described])
        basis = compressed(name, given if sp.issparse(given) else table(name, given))
        if basis.shape[0] != shape[0]:
            raise ValueError(f"{name} has {basis.shape[0]} rows, but the matrix has {shape[0]}")
        return rows_of(name, basis, dtype, wide=True), basis.shape[1]

    return adapter
