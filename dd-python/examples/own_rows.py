"""Each rank assembles its own rows of −u″ = 1, and gets its part of u: mpirun -n 4 python own_rows.py"""

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI

import dd_solve

comm = MPI.COMM_WORLD
OWN = 1000
first, total = comm.rank * OWN, comm.size * OWN
rows = sp.eye(OWN, total, first) * 2 - sp.eye(OWN, total, first - 1) - sp.eye(OWN, total, first + 1)

u, report = dd_solve.solve(rows, np.ones(OWN), comm=comm)
if comm.rank == 0:
    print(f"u(1) = {u[0]:.3f} on {report.ranks} ranks, where {total / 2} is exact")
