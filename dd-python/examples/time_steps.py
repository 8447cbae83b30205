"""Backward Euler steps for heat, while a spot of high conductivity crosses a plate."""

import numpy as np
import scipy.sparse as sp

import dd_solve

SIDE = 120
STEPS = 20
difference = SIDE * sp.diags([-1.0, 1.0], [-1, 0], (SIDE + 1, SIDE))
gradient = sp.vstack([sp.kron(difference, sp.identity(SIDE)), sp.kron(sp.identity(SIDE), difference)])
points = np.indices((SIDE, SIDE)).reshape(2, -1).T / SIDE
faces = abs(gradient) @ points / (2 * SIDE)


def matrix(time: float) -> sp.csr_matrix:
    conductivity = 1 + 9 * np.exp(-((faces - [time, 0.5]) ** 2).sum(axis=1) / 0.02)
    return STEPS * sp.identity(SIDE**2) + gradient.T @ sp.diags(conductivity) @ gradient


solver = dd_solve.Solver(matrix(0))
u = np.zeros(SIDE**2)
for step in range(1, STEPS + 1):
    solver.update(matrix(step / STEPS))
    u, report = solver.solve(STEPS * u + 1, x0=u)
    print(f"step {step}: {report.iterations} iterations, preconditioner of age {report.preconditioner_age}")
