"""Races fifty time steps of heating3d from Python against petsc4py with BoomerAMG, on one core.

    python sequence.py [--unknowns N] [--steps 50] [--repeats 3]

Run it with a Python that has dd_solve, petsc4py and scikit-fem. Each step starts from the last solution. The
peer builds its preconditioner again at every tenth step. Assembly is not timed, and handing over a matrix is.
"""

import argparse
import time

import numpy as np
import scipy.sparse as sp

import dd_solve
from applications import heating3d
from compare import ACCEPTED_RESIDUAL, print_row
from survey_peer import PETSc, options

REBUILD_EVERY = 10


class Ours:
    name = "dd_solve"

    def __init__(self, first: sp.csr_matrix) -> None:
        self.solver = dd_solve.Solver(first, threads=1)

    def step(self, number: int, A: sp.csr_matrix, b: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, int]:
        if number:
            self.solver.update(A)
        x, report = self.solver.solve(b, start)
        return x, report.iterations


class Peer:
    name = "petsc4py with BoomerAMG"

    def __init__(self, first: sp.csr_matrix) -> None:
        PETSc.Options().insertString(options("boomeramg", symmetric=True, definite=True))
        self.matrix = PETSc.Mat().createAIJ(first.shape, csr=(first.indptr, first.indices, first.data))
        self.solver = PETSc.KSP().create()
        self.solver.setOperators(self.matrix)
        self.solver.setTolerances(rtol=1e-8)
        self.solver.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        self.solver.setInitialGuessNonzero(True)
        self.solver.setFromOptions()

    def step(self, number: int, A: sp.csr_matrix, b: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, int]:
        if number:
            self.matrix.setValuesCSR(A.indptr, A.indices, A.data)
            self.matrix.assemble()
        self.solver.getPC().setReusePreconditioner(number % REBUILD_EVERY != 0)
        x = start.copy()
        self.solver.solve(PETSc.Vec().createWithArray(b), PETSc.Vec().createWithArray(x))
        return x, self.solver.getIterationNumber()


def run(kind: type[Ours | Peer], matrices: list[sp.csr_matrix]) -> tuple[float, int]:
    """The seconds and the iterations of all steps."""
    x = np.zeros(matrices[0].shape[0])
    # The stiffness has zero row sums, which leaves the lumped mass over the time step.
    mass = matrices[0] @ np.ones(len(x))
    source = np.random.default_rng(0).uniform(0, 1, len(x))
    started = time.perf_counter()
    stepper = kind(matrices[0])
    seconds, iterations = time.perf_counter() - started, 0
    for number, A in enumerate(matrices):
        b = mass * (x + source)
        started = time.perf_counter()
        x, count = stepper.step(number, A, b, x)
        seconds += time.perf_counter() - started
        iterations += count
        if not np.linalg.norm(b - A @ x) <= ACCEPTED_RESIDUAL * np.linalg.norm(b):
            raise SystemExit(f"{kind.name} has missed the tolerance in step {number}")
    return seconds, iterations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unknowns", type=float, default=64_000)
    parser.add_argument("--steps", type=int, default=50)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()

    matrices = [heating3d(args.unknowns, step / args.steps) for step in range(args.steps)]
    ours, peer = (min(run(kind, matrices) for _ in range(args.repeats)) for kind in (Ours, Peer))
    print_row([Ours.name, Peer.name, "speed-up"], True)
    print_row(
        [*(f"{seconds:.2f} s ({count})" for seconds, count in (ours, peer)), f"{peer[0] / ours[0]:.2f}"]
    )


if __name__ == "__main__":
    main()
