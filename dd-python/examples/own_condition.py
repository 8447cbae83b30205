"""A Robin condition of one's own: its laws, its spectrum, and its iterations."""

from functools import partial

import numpy as np
import scipy.sparse as sp

import dd_solve


def robin(subdomain: dd_solve.Subdomain, theta: float) -> sp.csr_matrix:
    """θ = p h. With 1 it is the Dirichlet condition, and with 0 the Neumann one."""
    return subdomain.matrix + sp.diags((1 - theta) * subdomain.dropped_sums)


line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (24, 24))
A = sp.kronsum(line, line)
h = 1 / 25
p, _ = dd_solve.optimized_parameters(h, overlap=h)

for theta in (1, p * h):
    condition = partial(robin, theta=theta)
    dd_solve.laws.coercive_local_problems(A, condition)
    options = {"method": "oras", "transmission": condition, "parts": 2, "overlap": 1, "coarse": "none"}
    radius = abs(dd_solve.spectrum(A, **options)[0])
    x, report = dd_solve.Solver(A, **options).solve(np.ones(A.shape[0]))
    print(f"θ = {theta:.2f}: spectral radius {radius:.2f}, and {report.iterations} iterations of GMRES")

try:
    dd_solve.laws.coercive_local_problems(A, partial(robin, theta=-5))
except dd_solve.laws.Violation as violation:
    print(f"θ = −5: {violation}")
