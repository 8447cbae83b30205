"""Matrix in, solution out."""

import json
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _native
from ._arrays import (
    Array,
    Matrix,
    Rows,
    check_square,
    compressed,
    flat,
    numbers,
    rows_of,
    table,
    working_type,
)
from ._mpi import OneProcess, ranks_of
from ._options import native_options
from ._parts import condition_adapter, space_adapter
from ._report import NotConverged, Report


class Solver:
    """A method that is set up for the square matrix `A`, and solves any number of right-hand sides.

    `A` has any SciPy sparse format and numeric type. The solver works on its own copy, in double precision.
    With an mpi4py communicator `comm`, each rank gives a run of rows, with all columns, and the same rows of
    each vector. Threads that share a solver take turns.

    The options are those of the command `dd-solve`, with underscores. The usual ones are:

    - `rtol` (1e-8), `atol`, `max_iterations` (1000), `max_seconds`, `max_memory`, `threads`, `verbose`;
    - `coordinates`, `near_null_space`, `null_space`, `block_size`, `nodes`, `fields`, `gradient`: what else
      you know of the system, as arrays;
    - `method`, `parts`, `partition`, `overlap`, `coarse`, `transmission`, `robin_parameter`, `krylov`,
      `restart`, `recycle`: parts of the method, if you want to choose them.

    `transmission` may be a function from a `Subdomain` to its local matrix. `coarse` may be a function from
    the list of subdomains to a matrix whose columns span the coarse space.

    Bad input raises `ValueError`.
    """

    shape: tuple[int, int]
    """That of `A`."""
    dtype: np.dtype[Any]
    """float64, or complex128 for a complex matrix."""

    def __init__(self, A: Matrix, *, comm: Any = None, **options: Any) -> None:
        ranks = ranks_of(comm)
        self._processes = processes = ranks or OneProcess()
        self._turn = threading.RLock()
        matrix = processes.agree(lambda: compressed("the matrix", A))
        self.shape = matrix.shape
        self.dtype = np.result_type(*processes.gather(working_type(matrix)))
        unknowns = sum(processes.gather(self.shape[0]))
        processes.agree(lambda: check_square(unknowns, self.shape[1]))
        condition = space = None
        if callable(options.get("transmission")):
            condition = condition_adapter(options.pop("transmission"), unknowns, self.dtype)
        if callable(options.get("coarse")):
            space = space_adapter(options.pop("coarse"), self.shape, self.dtype)
        native = processes.agree(lambda: native_options(options))
        self._native = _native.Solver(
            rows_of("the matrix", matrix, self.dtype), native, ranks, condition, space
        )

    def solve(
        self, b: ArrayLike, x0: ArrayLike | None = None, callback: Callable[[float], object] | None = None
    ) -> tuple[Array, Report]:
        """Solves A x = `b` from the guess `x0`, or from zero, and returns x and a `Report`.

        `b` is a vector or has a column for each right-hand side, and x gets its shape. `callback` is called
        with the relative residual after each iteration. An exception in it ends the solve, as Ctrl-C does.

        A solve that misses the tolerance raises `NotConverged`.
        """
        shape, rhs, starts = self._processes.agree(lambda: self._columns(b, x0, callback))
        is_complex = any(np.iscomplexobj(columns) for columns in (rhs, starts) if columns is not None)
        is_split = self.dtype.kind != "c" and any(self._processes.gather(is_complex))
        count = rhs.shape[1]
        if is_split:
            rhs = np.hstack([rhs.real, rhs.imag])
            starts = None if starts is None else np.hstack([starts.real, starts.imag])
        flat_starts = None if starts is None else flat("x0", starts, self.dtype)
        with self._turn:
            x, told = self._native.solve(flat("b", rhs, self.dtype), rhs.shape[1], flat_starts, callback)
        fields, text, failure = json.loads(told[0]), told[1], told[2]
        x = x.reshape(rhs.shape, order="F")
        if is_split:
            x = x[:, :count] + 1j * x[:, count:]
            failed = {(column - 1) % count + 1 for column in fields["failed_columns"]}
            fields.update(right_hand_sides=count, failed_columns=sorted(failed))
        x = x.reshape(shape)
        report = Report(fields, text)
        if failure:
            raise NotConverged(failure, x, report)
        return x, report

    def update(self, A: Matrix, *, lazily: bool = True) -> None:
        """Takes new values on the same pattern, as in a time step. Tolerances then apply to the new matrix.

        The old preconditioner serves until a new one would be cheaper. Without `lazily`, it is renewed now.
        """
        rows = self._processes.agree(lambda: self._new_rows(A))
        with self._turn:
            self._native.update(rows, lazily)

    def aspreconditioner(self) -> LinearOperator:
        """One step of the method, as the `M` of SciPy's solvers. It follows each `update`.

        It is symmetric if the solver has `krylov="cg"`. The fastest default method is not linear, so the
        first product replaces it by one that is. The option `linear=True` saves that second set-up.
        """
        return LinearOperator((self.shape[0], self.shape[0]), self._precondition, dtype=self.dtype)

    def owners(self) -> Array:
        """The number of the subdomain that owns each unknown."""
        with self._turn:
            return np.array(self._native.owners(), int)

    def _precondition(self, vector: Array) -> Array:
        if np.iscomplexobj(vector) and self.dtype.kind != "c":
            return self._precondition(vector.real) + 1j * self._precondition(vector.imag)
        with self._turn:
            return self._native.precondition(flat("the vector", np.asarray(vector), self.dtype))

    def _new_rows(self, A: Matrix) -> Rows:
        matrix = compressed("the new matrix", A)
        if matrix.shape != self.shape:
            raise ValueError(
                f"the new matrix has the shape {matrix.shape}, not {self.shape}; build a new solver"
            )
        return rows_of("the new matrix", matrix, self.dtype)

    def _columns(
        self, b: ArrayLike, x0: ArrayLike | None, callback: object
    ) -> tuple[tuple[int, ...], Array, Array | None]:
        b = numbers("b", b)
        rhs = table("b", b)
        if len(rhs) != self.shape[0] or rhs.shape[1] == 0:
            raise ValueError(
                f"b has the shape {b.shape}, but needs {self.shape[0]} rows and a column or more"
            )
        starts = None if x0 is None else table("x0", x0)
        if starts is not None and starts.shape != rhs.shape:
            raise ValueError(f"x0 has the shape {numbers('x0', x0).shape}, but b has {b.shape}")
        if not (callback is None or callable(callback)):
            raise ValueError("the callback must be a function")
        return b.shape, rhs, starts


def solve(
    A: Matrix,
    b: ArrayLike,
    x0: ArrayLike | None = None,
    callback: Callable[[float], object] | None = None,
    **options: Any,
) -> tuple[Array, Report]:
    """Solves `A` x = `b`, and returns x and a `Report`. See `Solver` and `Solver.solve` for the arguments."""
    start = options.pop("initial_guess", x0)
    return Solver(A, **options).solve(b, start, callback)
