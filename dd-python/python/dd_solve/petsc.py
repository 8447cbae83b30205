"""A preconditioner for petsc4py: run a program with `-pc_type python -pc_python_type dd_solve.petsc.PC`."""

from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc

from ._arrays import Array
from ._solver import Solver

PREFIX = "pc_dd_"
# PETSc's iterations that need a symmetric definite preconditioner, and ours that bring one.
SYMMETRIC = {
    "minres": "minres",
    "symmlq": "minres",
    **dict.fromkeys(["cg", "cr", "groppcg", "pipecg", "pipecr"], "cg"),
}


class PC:
    """It takes the block size, the null space and the near-null space of the matrix, and follows its values.

    Under CG or MINRES it is symmetric. An option such as `-pc_dd_method oras` goes to the `Solver`.
    """

    def __init__(self) -> None:
        self.solver: Solver | None = None
        self._krylov: str | None = None
        self._has_new_values = False

    def setUp(self, pc: Any) -> None:
        # The work waits for the first product, since only a solve tells which iteration this serves.
        self._has_new_values = True

    def preSolve(self, pc: Any, ksp: Any, b: Any, x: Any) -> None:
        krylov = SYMMETRIC.get(ksp.getType())
        if krylov != self._krylov:
            self.solver = None
        self._krylov = krylov

    def apply(self, pc: Any, r: Any, z: Any) -> None:
        step = self._current(pc).aspreconditioner()
        z.array[:] = step.matvec(r.array_r)

    def view(self, pc: Any, viewer: Any) -> None:
        if viewer.getType() == PETSc.Viewer.Type.ASCII:
            viewer.printfASCII(f"dd-solve, with the options {_given_options(pc)}\n")

    def _current(self, pc: Any) -> Solver:
        if self.solver and not self._has_new_values:
            return self.solver
        matrix = pc.getOperators()[1]
        rows = _own_rows(matrix)
        self._has_new_values = False
        if self.solver:
            # A new pattern is refused, and gets a new solver.
            with suppress(ValueError):
                self.solver.update(rows, lazily=False)
                return self.solver
        self.solver = None
        options = {"linear": True, **_knowledge(matrix), **_given_options(pc)}
        if self._krylov:
            # Boundary rows that were only zeroed leave a matrix unsymmetric, though CG may still run on it.
            with suppress(ValueError):
                self.solver = Solver(rows, **{"krylov": self._krylov, **options})
        self.solver = self.solver or Solver(rows, **options)
        return self.solver


def _own_rows(matrix: Any) -> sp.csr_matrix:
    if matrix.getType() not in ("seqaij", "mpiaij"):
        matrix = matrix.convert("aij", PETSc.Mat())
    offsets, columns, values = matrix.getValuesCSR()
    return sp.csr_matrix((values, columns, offsets), (matrix.getLocalSize()[0], matrix.getSize()[1]))


def _knowledge(matrix: Any) -> dict[str, Any]:
    comm = matrix.getComm()
    rows = matrix.getLocalSize()[0]
    return {
        "comm": comm.tompi4py() if comm.getSize() > 1 else None,
        "block_size": matrix.getBlockSize() if matrix.getBlockSize() > 1 else None,
        "null_space": _vectors(matrix.getNullSpace(), rows),
        "near_null_space": _vectors(matrix.getNearNullSpace(), rows),
    }


def _vectors(space: Any, rows: int) -> Array | None:
    if not space.handle:
        return None
    columns = [np.ones(rows)] * space.hasConstant() + [vector.array_r for vector in space.getVecs()]
    return np.column_stack(columns) if columns else None


def _given_options(pc: Any) -> dict[str, str]:
    database = PETSc.Options(pc.getOptionsPrefix())
    names = [name for name in database.getAll() if name.startswith(PREFIX)]
    return {name.removeprefix(PREFIX): database.getString(name, "true") or "true" for name in names}
