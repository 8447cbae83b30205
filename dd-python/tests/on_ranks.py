"""Run under mpirun, with mpi4py and petsc4py: both give the solution of a direct solve."""

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI
from petsc4py import PETSc

import dd_solve
from systems import assert_solves, laplacian

comm = MPI.COMM_WORLD


def own_rows(A, block_size=1):
    nodes = np.array_split(np.arange(A.shape[0] // block_size), comm.size)[comm.rank]
    return slice(block_size * nodes[0], block_size * (nodes[-1] + 1))


def joined(x):
    return np.concatenate(comm.allgather(x))


def check_mpi4py():
    A = laplacian(70)
    b = np.sin(np.arange(4900))
    own = own_rows(A)
    for options in [{}, {"method": "oras", "parts": 6, "transmission": lambda subdomain: subdomain.matrix}]:
        solver = dd_solve.Solver(A[own], comm=comm, **options)
        solver.update(2 * A[own])
        x, report = solver.solve(b[own])
        assert_solves(2 * A, b, joined(x))
        assert report.ranks == comm.size
    try:
        solver.solve(b[own][: 1 if comm.rank == 0 else None])
    except ValueError as error:
        assert "b has the shape" in str(error)
    else:
        raise AssertionError("a short right-hand side was taken")


def petsc_matrix(A, block_size):
    rows = A[own_rows(A, block_size)]
    size = rows.shape[0], A.shape[0]
    return PETSc.Mat().createAIJ((size, size), block_size, csr=(rows.indptr, rows.indices, rows.data))


def petsc_solve(ksp, A):
    matrix = ksp.getOperators()[0]
    x, b = matrix.createVecs()
    rhs = A @ np.sin(np.arange(A.shape[0]))
    b.array[:] = rhs[slice(*matrix.getOwnershipRange())]
    ksp.solve(b, x)
    assert np.linalg.norm(rhs - A @ joined(x.array)) < 1e-7 * np.linalg.norm(rhs)
    assert ksp.getIterationNumber() < 60


def check_petsc4py(krylov):
    scalar = laplacian(70)
    singular = sp.csr_matrix(scalar - sp.diags(scalar @ np.ones(4900)))
    pairs = sp.kron(scalar, [[2, 1], [1, 2]], "csr")
    ksp = PETSc.KSP().create()
    ksp.setType(krylov)
    ksp.setTolerances(rtol=1e-11)
    ksp.getPC().setType("python")
    ksp.getPC().setPythonType("dd_solve.petsc.PC")
    context = ksp.getPC().getPythonContext()

    matrix = petsc_matrix(scalar, 1)
    ksp.setOperators(matrix)
    petsc_solve(ksp, scalar)
    first = context.solver
    matrix.shift(100)
    petsc_solve(ksp, scalar + 100 * sp.identity(4900))
    assert context.solver is first and ksp.getIterationNumber() < 8

    ksp.reset()
    matrix = petsc_matrix(pairs, 2)
    vectors = [matrix.createVecLeft() for _ in range(2)]
    for component, vector in enumerate(vectors):
        vector.array[:] = (np.arange(vector.getLocalSize()) % 2 == component) / 70
    matrix.setNearNullSpace(PETSc.NullSpace().create(vectors=vectors))
    ksp.setOperators(matrix)
    petsc_solve(ksp, pairs)

    ksp.reset()
    matrix = petsc_matrix(singular, 1)
    matrix.setNullSpace(PETSc.NullSpace().create(constant=True))
    ksp.setOperators(matrix)
    PETSc.Options().setValue("pc_dd_parts", 7)
    petsc_solve(ksp, singular)
    PETSc.Options().delValue("pc_dd_parts")
    assert len(set(joined(context.solver.owners()))) == 7
    ksp.destroy()


check_mpi4py()
check_petsc4py("cg")
check_petsc4py("gmres")
