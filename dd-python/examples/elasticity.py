"""A steel beam under its own weight, assembled by scikit-fem. A plane of symmetry halves it."""

import numpy as np
import skfem as fem
from skfem.models.elasticity import lame_parameters, linear_elasticity

import dd_solve

mesh = fem.MeshHex.init_tensor(np.linspace(0, 1, 41), np.linspace(0, 0.05, 5), np.linspace(0, 0.1, 9))
basis = fem.Basis(mesh, fem.ElementVector(fem.ElementHex1()), intorder=3)
stiffness = linear_elasticity(*lame_parameters(210e9, 0.3)).assemble(basis)
weight = fem.LinearForm(lambda v, _: -7850 * 9.81 * v[2]).assemble(basis)

clamped = basis.get_dofs(lambda x: x[0] == 0).all()
sliding = basis.get_dofs(lambda x: x[1] == 0).all("u^2")
free = np.setdiff1d(np.arange(basis.N), np.r_[clamped, sliding])

# Some nodes have lost a component, so the solver is told the node and the component of each row.
nodes = np.column_stack([free // 3, free % 3])
u, report = dd_solve.solve(stiffness[free][:, free], weight[free], nodes=nodes, coordinates=mesh.p.T)

print(report)
print(f"the tip sinks by {-u.min():.2e} m; beam theory gives {1.5 * 7850 * 9.81 / (210e9 * 0.1**2):.2e} m")
