"""Solves one system of survey.py with one PETSc configuration, on one rank, and prints a line of JSON.

    python survey_peer.py NAME.petsc PEER

It takes what else is known from the files beside the system. Reading them is not timed.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import petsc4py
import scipy.io

petsc4py.init(sys.argv[:1])
from petsc4py import PETSc  # noqa: E402


def boomeramg(prefix: str = "") -> str:
    settings = (
        "coarsen_type HMIS,interp_type ext+i,P_max 4,no_CF,"
        "relax_type_down l1-Gauss-Seidel,relax_type_up backward-l1-Gauss-Seidel"
    )
    return f"-{prefix}pc_type hypre" + "".join(
        f" -{prefix}pc_hypre_boomeramg_{s}" for s in settings.split(",")
    )


def options(peer: str, symmetric: bool, definite: bool) -> str:
    krylov = "-ksp_type cg" if definite else "-ksp_type gmres -ksp_gmres_restart 100 -ksp_pc_side right"
    split = (
        f"{krylov} -pc_type fieldsplit -pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type upper"
        " -fieldsplit_u_ksp_type preonly -fieldsplit_p_ksp_type preonly"
    )
    return {
        "mumps": f"-ksp_type preonly -pc_type {'cholesky' if symmetric else 'lu'}"
        " -pc_factor_mat_solver_type mumps -mat_mumps_icntl_14 60",
        "jacobi": f"{krylov} -pc_type jacobi",
        "ilu": f"{krylov} -pc_type ilu",
        "boomeramg": f"{krylov} {boomeramg()}",
        "gamg": f"{krylov} -pc_type gamg",
        "ams": f"{krylov} -pc_type hypre -pc_hypre_type ams",
        "split-mass": f"{split} {boomeramg('fieldsplit_u_')} -fieldsplit_p_pc_type jacobi",
        "split-selfp": f"{split} -pc_fieldsplit_schur_precondition selfp -fieldsplit_u_pc_type ilu"
        f" {boomeramg('fieldsplit_p_')}",
    }[peer]


def main(path: Path, peer: str) -> None:
    def known(what: str) -> Any:
        return scipy.io.mmread(path.with_suffix(f".{what}.mtx"))

    def known_matrix(what: str, sign: float) -> PETSc.Mat:
        rows = sign * known(what).tocsr()
        return PETSc.Mat().createAIJ(rows.shape, csr=(rows.indptr, rows.indices, rows.data))

    viewer = PETSc.Viewer().createBinary(str(path), "r")
    matrix = PETSc.Mat().create().load(viewer)
    rhs = matrix.createVecLeft().load(viewer)
    solution, residual = matrix.createVecs()
    diagonal = matrix.getDiagonal().array.copy()
    symmetric = matrix.isTranspose(tol=1e-12 * abs(diagonal).max())
    definite = bool(symmetric and np.isrealobj(diagonal) and diagonal.min() > 0)
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
    matrix.setOption(PETSc.Mat.Option.SPD, definite)
    if peer == "gamg":
        modes = np.linalg.qr(known("near-null-space"))[0].T
        vectors = [PETSc.Vec().createWithArray(mode.copy()) for mode in modes]
        matrix.setNearNullSpace(PETSc.NullSpace().create(vectors=vectors))

    PETSc.Options().insertString(options(peer, symmetric, definite))
    solver = PETSc.KSP().create()
    solver.setOperators(matrix)
    solver.setTolerances(rtol=1e-8, max_it=2000)
    if peer != "mumps":
        solver.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    solver.setFromOptions()
    method = solver.getPC()
    if peer.startswith("split"):
        u, p = (
            PETSc.IS().createGeneral(np.flatnonzero(m).astype("i4")) for m in (diagonal != 0, diagonal == 0)
        )
        method.setFieldSplitIS(("u", u), ("p", p))
    if peer == "split-mass":
        method.setFieldSplitSchurPreType(
            PETSc.PC.FieldSplitSchurPreType.USER, known_matrix("pressure-mass", -1)
        )
    if peer == "ams":
        method.setHYPREDiscreteGradient(known_matrix("gradient", 1))
        method.setCoordinates(np.ascontiguousarray(known("coordinates")))

    start = time.perf_counter()
    solver.setUp()
    ready = time.perf_counter()
    solver.solve(rhs, solution)
    done = time.perf_counter()

    matrix.mult(solution, residual)
    residual.axpy(-1.0, rhs)
    report = {
        "iterations": solver.getIterationNumber(),
        "relative_residual": residual.norm() / rhs.norm(),
        "setup_seconds": ready - start,
        "solve_seconds": done - ready,
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
