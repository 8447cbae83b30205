"""Solves sparse linear systems by domain decomposition, with no parameter to choose.

`solve` takes a SciPy matrix and a right-hand side. A `Solver` keeps its set-up for more of them, and for new
values. `dd_solve.laws` tests parts of your own, and `dd_solve.petsc.PC` is a preconditioner for petsc4py.
"""

from . import laws
from ._native import VERSION as __version__
from ._parts import Subdomain
from ._report import NotConverged, Report
from ._solver import Solver, solve
from ._theory import optimized_parameters, spectrum

__all__ = [
    "NotConverged",
    "Report",
    "Solver",
    "Subdomain",
    "__version__",
    "laws",
    "optimized_parameters",
    "solve",
    "spectrum",
]
