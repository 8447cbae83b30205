"""Checks the guide's recipe for exporting a system against PETSc itself.

    python petsc_recipe.py PATH/TO/dd-solve

It needs petsc4py and scipy, which bench/run installs into target/bench/peers.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from petsc4py import PETSc
from scipy.sparse.linalg import spsolve

GUIDE = Path(__file__).resolve().parent.parent / "docs" / "how-to" / "from-petsc.md"
SIDE = 12
# The type of the matrix, its block size, and the number of solves.
CASES = [("aij", 1, 1), ("aij", 1, 2), ("baij", 3, 1), ("sbaij", 1, 2), ("sbaij", 2, 1), ("sbaij", 3, 2)]


def system(solve: int) -> tuple[sp.csr_matrix, np.ndarray]:
    """Both the matrix and the right-hand side change from one solve to the next."""
    line = sp.diags([-1.0, 2.0 + solve, -1.0], [-1, 0, 1], shape=(SIDE, SIDE))
    return sp.kronsum(line, line, format="csr"), np.random.default_rng(solve).random(SIDE**2)


def program(kind: str, block_size: int, solves: int, options: str) -> None:
    """A user's program, which knows nothing of the export."""
    PETSc.Options().clear()
    PETSc.Options().insertString(options)
    solver = PETSc.KSP().create()
    solver.setFromOptions()
    for solve in range(solves):
        a, b = system(solve)
        matrix = PETSc.Mat().create()
        matrix.setSizes(a.shape, bsize=block_size)
        matrix.setType(kind)
        matrix.setUp()
        if kind == "sbaij":
            matrix.setOption(PETSc.Mat.Option.IGNORE_LOWER_TRIANGULAR, True)
        matrix.setValuesCSR(a.indptr, a.indices, a.data)
        matrix.assemble()
        solution, rhs = matrix.createVecs()
        rhs.array[:] = b
        solver.setOperators(matrix)
        solver.solve(rhs, solution)


def check(binary: str, folder: Path, kind: str, block_size: int, solves: int) -> list[str]:
    export, output = folder / "system.petsc", folder / "x.mtx"
    options = " ".join(re.findall(r"-ksp_view_\w+ binary:\S+", GUIDE.read_text()))
    export.write_bytes(b"")
    program(kind, block_size, solves, options.replace("system.petsc", str(export)))

    def notes(*flags: str) -> str:
        line = [binary, "matrix", str(export), "--output", str(output), "--json", *flags]
        return " ".join(json.loads(subprocess.run(line, capture_output=True, check=True).stdout)["notes"])

    said = notes()
    if kind == "sbaij":
        notes("--symmetric")
    exact = spsolve(*system(0))
    error = np.linalg.norm(scipy.io.mmread(output)[:, 0] - exact) / np.linalg.norm(exact)
    claims = {
        f"the solution is wrong by {error:.1e}": error < 1e-6,
        "the note on a triangle is wrong": ("--symmetric" in said) == (kind == "sbaij"),
        "the note on further objects is wrong": ("matrices" in said) == (solves > 1),
        "the type of the values is in doubt": "--scalar" not in said,
    }
    return [fault for fault, holds in claims.items() if not holds]


def main(binary: str) -> int:
    failed = False
    for kind, block_size, solves in CASES:
        with tempfile.TemporaryDirectory() as folder:
            faults = check(binary, Path(folder), kind, block_size, solves)
        print(f"{kind}, blocks of {block_size}, {solves} solves: {'; '.join(faults) or 'right'}")
        failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
