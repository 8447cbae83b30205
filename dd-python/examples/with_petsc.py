"""A petsc4py program that knows nothing of dd-solve. It gets the preconditioner from its command line:

mpirun -n 2 python with_petsc.py -ksp_type cg -pc_type python -pc_python_type dd_solve.petsc.PC
"""

import sys

import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402

SIDE = 100
A = PETSc.Mat().createAIJ(SIDE**2, nnz=(5, 4))
for row in range(*A.getOwnershipRange()):
    i, j = divmod(row, SIDE)
    A[row, row] = 4
    for k, m in (i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1):
        if 0 <= k < SIDE and 0 <= m < SIDE:
            A[row, k * SIDE + m] = -1
A.assemble()
x, b = A.createVecs()
b.set(1)

ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setTolerances(rtol=1e-10)
ksp.setFromOptions()
for _ in range(2):
    ksp.solve(b, x)
    PETSc.Sys.Print(f"{ksp.getIterationNumber()} iterations, residual {(b - A * x).norm() / b.norm():.1e}")
    A.shift(0.1)
ksp.destroy()
