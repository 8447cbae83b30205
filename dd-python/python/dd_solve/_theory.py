"""Tools to study a method."""

import math
from typing import Any

import numpy as np

from . import _native
from ._arrays import Array, Matrix, compressed
from ._solver import Solver

LARGEST_DENSE = 5000


def spectrum(A: Matrix, **options: Any) -> Array:
    """The eigenvalues of the iteration operator I − M⁻¹ A, with the largest in modulus first.

    M⁻¹ is the method that a `Solver` with these `options` runs, in full precision. Its stationary iteration
    converges if all lie inside the unit circle. The operator is made dense, so `A` may have 5000 rows.
    """
    matrix = compressed("the matrix", A)
    if matrix.shape[0] > LARGEST_DENSE:
        raise ValueError(f"a spectrum is dense work, for at most {LARGEST_DENSE} rows, not {matrix.shape[0]}")
    method = Solver(matrix, **{"krylov": "none", "linear": True, **options}).aspreconditioner()
    values = np.linalg.eigvals(np.eye(matrix.shape[0]) - method @ matrix.toarray())
    return values[np.argsort(-abs(values))]


def optimized_parameters(
    h: float,
    *,
    eta: float = 0.0,
    overlap: float = 0.0,
    lowest_frequency: float = math.pi,
    coarse_step: float | None = None,
    formula: str = "oo0",
) -> tuple[float, float]:
    """p and q of the condition ∂u/∂n + p u − q ∂²u/∂τ² for the operator `eta` − Δ on a grid of step `h`.

    `overlap` is the width of the overlap. `lowest_frequency` is π over the length of the interface. A coarse
    space of mesh size `coarse_step` raises it. `formula` is "oo0" or "oo2" for the optimized conditions of
    order 0 and 2, and "to0" or "to2" for Taylor's (St-Cyr, Gander and Thomas 2007, Table 4.1).
    """
    return _native.optimized_parameters(formula, h, eta, lowest_frequency, overlap, coarse_step)
