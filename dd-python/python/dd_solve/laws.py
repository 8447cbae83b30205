"""Theorems as tests for a transmission condition or a coarse space of your own.

Each cuts the matrix `A` into `parts` subdomains with `overlap` layers, and raises `Violation` if its law
fails. They use dense matrices, so keep to a few thousand unknowns.
"""

from . import _native
from ._arrays import Matrix, check_square, compressed, rows_of, working_type
from ._parts import Adapter, CoarseSpace, Condition, condition_adapter, space_adapter

__all__ = ["Violation", "coarse_space", "coercive_local_problems", "transmission_condition"]


class Violation(AssertionError):
    """A law that does not hold. The message names it, and says where it fails."""


def transmission_condition(A: Matrix, condition: Condition, *, parts: int = 4, overlap: int = 1) -> None:
    """With this condition, ORAS, OMS, OAS and 2LM are the subdomain iterations that they stand for."""
    _check_condition("transmission_condition", A, condition, parts, overlap)


def coercive_local_problems(A: Matrix, condition: Condition, *, parts: int = 4, overlap: int = 1) -> None:
    """Each local matrix has a positive definite Hermitian part."""
    _check_condition("coercive_local_problems", A, condition, parts, overlap)


def coarse_space(A: Matrix, space: CoarseSpace, *, parts: int = 4, overlap: int = 1) -> None:
    """The columns of the basis are independent, and the coarse correction removes any error in their span."""
    matrix = compressed("the matrix", A)
    _check("coarse_space", matrix, space_adapter(space, matrix.shape, working_type(matrix)), parts, overlap)


def _check_condition(law: str, A: Matrix, condition: Condition, parts: int, overlap: int) -> None:
    matrix = compressed("the matrix", A)
    _check(law, matrix, condition_adapter(condition, matrix.shape[1], working_type(matrix)), parts, overlap)


def _check(law: str, matrix: Matrix, adapter: Adapter, parts: int, overlap: int) -> None:
    check_square(*matrix.shape)
    if parts < 1 or overlap < 0:
        raise ValueError(f"there cannot be {parts} parts with an overlap of {overlap}")
    rows = rows_of("the matrix", matrix, working_type(matrix))
    if message := _native.violation(law, rows, parts, overlap, adapter):
        raise Violation(message)
