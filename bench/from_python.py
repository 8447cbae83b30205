"""Races the Python package against the command, PyAMG and SciPy's splu, and prints a Markdown table.

    python from_python.py FOLDER SOLVER [--scale S] [--repeats 3] [NAME ...]

Run it with a Python that has dd_solve and pyamg. A time is set-up plus solve, the least of the repeats, each
in a new process. It is measured around the call. Memory is the peak beyond the interpreter with its imports.
"""

import argparse
import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyamg
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import dd_solve
from compare import OURS, TIME_LIMIT_SECONDS, command, print_row, race, system_file
from problems import BLOCK_SIZES, MAIN

CORES = 2
Method = Callable[[sp.csr_matrix, np.ndarray, str], tuple[np.ndarray, int]]


def ours(A: sp.csr_matrix, b: np.ndarray, system: str) -> tuple[np.ndarray, int]:
    x, report = dd_solve.solve(A, b, threads=CORES, block_size=BLOCK_SIZES.get(system))
    return x, report.iterations


def multigrid(A: sp.csr_matrix, b: np.ndarray, system: str) -> tuple[np.ndarray, int]:
    """Classical multigrid for scalar problems, and smoothed aggregation on nodes."""
    width = BLOCK_SIZES.get(system)
    levels = (
        pyamg.smoothed_aggregation_solver(A.tobsr((width, width))) if width else pyamg.ruge_stuben_solver(A)
    )
    history: list[float] = []
    iteration = "bicgstab" if system.startswith("convection") else "cg"
    return levels.solve(b, tol=1e-8, maxiter=500, accel=iteration, residuals=history), len(history) - 1


def factors(A: sp.csr_matrix, b: np.ndarray, _: str) -> tuple[np.ndarray, int]:
    return splu(A.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True}).solve(b), 1


METHODS: dict[str, Method] = {"dd_solve.solve": ours, "PyAMG": multigrid, "splu": factors}


def read(file: Path) -> tuple[sp.csr_matrix, np.ndarray]:
    with file.open("rb") as stream:
        _, rows, _, entries = np.fromfile(stream, ">i4", 4)
        offsets = np.r_[0, np.fromfile(stream, ">i4", rows).cumsum()].astype(np.int32)
        columns = np.fromfile(stream, ">i4", entries).astype(np.int32)
        values = np.fromfile(stream, ">f8", entries).astype(float)
        return sp.csr_matrix((values, columns, offsets)), np.fromfile(stream, ">f8", offset=8).astype(float)


def peak_kilobytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(file: Path, method: str) -> None:
    idle = peak_kilobytes()
    A, b = read(file)
    start = time.perf_counter()
    x, iterations = METHODS[method](A, b, file.stem)
    seconds = time.perf_counter() - start
    report = {"peak_kilobytes": peak_kilobytes() - idle, "setup_seconds": 0, "solve_seconds": seconds}
    residual = np.linalg.norm(b - A @ x) / np.linalg.norm(b)
    print(json.dumps({**report, "iterations": iterations, "relative_residual": residual}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("solver", help="the dd-solve binary")
    parser.add_argument("names", nargs="*", default=MAIN)
    parser.add_argument("--scale", default="1", help="millions of unknowns")
    parser.add_argument("--repeats", type=int, default=3, help="of our runs; each peer runs once")
    args = parser.parse_intermixed_args()

    print_row(["system", "the command", *METHODS, "over the command", "the matrix"], True)
    for system in args.names:
        file = system_file(args.folder, system, args.scale)
        runs = [race(command(OURS, file, args.solver, CORES), args.repeats)]
        for name, method in METHODS.items():
            words = [
                "timeout",
                str(TIME_LIMIT_SECONDS),
                sys.executable,
                __file__,
                "--measure",
                str(file),
                name,
            ]
            runs.append(race(words, args.repeats if method is ours else 1))
        cells = [f"{run}, {run.megabytes:.0f} MiB" if run.iterations else str(run) for run in runs]
        ratio = runs[1].seconds / runs[0].seconds
        print_row([system, *cells, f"{ratio:.2f}", f"{file.stat().st_size / 2**20:.0f} MiB"])


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]), sys.argv[3])
    else:
        main()
