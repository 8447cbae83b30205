"""Measures how dd-solve scales with threads and with size, and where its time goes.

    python scaling.py FOLDER SOLVER [threads] [sizes]

threads  the six systems on one thread and on two, with the phases of the faster two-thread run
sizes    time and peak memory for each unknown, from 100,000 to 10 million unknowns

It shares its systems, and its way to take a time, with compare.py.
"""

import argparse
from pathlib import Path

from compare import OURS, Run, command, print_row, race, system_file
from problems import MAIN

REPEATS = 3
SCALES = ["0.1", "1", "10"]
SCALED = ["poisson2d", "poisson3d", "unstructured2d"]


def measure(folder: Path, solver: str, system: str, scale: str, cores: int) -> Run:
    return race(command(OURS, system_file(folder, system, scale), solver, cores), REPEATS)


def threads(folder: Path, solver: str) -> None:
    for system in MAIN:
        one, two = (measure(folder, solver, system, "1", cores) for cores in (1, 2))
        phases = {**two.phases, "iterations": two.seconds - two.setup_seconds}
        if system == MAIN[0]:
            print_row(["system", "one thread", "two", "speed-up", *phases], True)
        shares = (f"{seconds / two.seconds:.0%}" for seconds in phases.values())
        print_row([system, str(one), str(two), f"{one.seconds / two.seconds:.2f}", *shares])


def sizes(folder: Path, solver: str) -> None:
    print_row(["system", *(f"{scale} million" for scale in SCALES)], True)
    for system in SCALED:
        runs = (measure(folder, solver, system, scale, 2) for scale in SCALES)
        print_row([system, *map(for_each_unknown, runs)])


def for_each_unknown(run: Run) -> str:
    if not run.unknowns:
        return str(run)
    microseconds, memory = 1e6 * run.seconds / run.unknowns, 2**20 * run.megabytes / run.unknowns
    return f"{microseconds:.2f} µs ({run.iterations}), {memory:.0f} B"


def main() -> None:
    parts = {part.__name__: part for part in (threads, sizes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("solver", help="the dd-solve binary")
    parser.add_argument("parts", nargs="*", help="any of: " + " ".join(parts))
    args = parser.parse_args()
    if not set(args.parts) <= set(parts):
        parser.error("the parts are " + " and ".join(parts))
    for name in args.parts or parts:
        parts[name](args.folder, args.solver)
        print()


if __name__ == "__main__":
    main()
