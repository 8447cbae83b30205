#!/usr/bin/env python3
"""Measures the dd-solve command on several ranks of one machine.

    cargo build --release -p dd-solve --features mpi
    python3 bench/mpi.py target/release/dd-solve [memory] [speed] [scaling] [model]

memory   the peak memory of the largest of 4 ranks over the serial run's; the target is 0.4
speed    the time of 2 ranks of 1 thread over 1 rank of 2 threads; the target is 1.25
scaling  iterations and messages on 4 and on 64 ranks, with a fixed size for each
model    the cost model of docs/explanation/scaling.md, from the counters on 64 ranks

It needs Open MPI and GNU time. The exit status is 1 if a target is missed.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

MPIRUN = Path(__file__).resolve().parent.parent / ".ci" / "mpirun"
Report = dict[str, Any]
REPEATS = 5
# The model's machine: seconds for a message, for a byte, and for an unknown in one iteration.
LATENCY, BYTE, UNKNOWN = 2e-6, 1e-9, 50e-9


def run(solver: str, ranks: int, line: str, threads: int = 1, wrapper: Sequence[str] = ()) -> Report:
    """The report of one run. With 0 ranks there is no launcher."""
    launcher = [str(MPIRUN), "-n", str(ranks)] if ranks else []
    command = [*launcher, *wrapper, solver, *line.split(), "--json", "--threads", str(threads)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1) or not done.stdout:
        sys.exit(f"{line} failed on {ranks} ranks:\n{done.stderr}")
    return json.loads(done.stdout)


def converged(solver: str, ranks: int, line: str, threads: int = 1, wrapper: Sequence[str] = ()) -> Report:
    report = run(solver, ranks, line, threads, wrapper)
    if not report["converged"]:
        sys.exit(f"{line} did not converge")
    return report


def grid_file(folder: str, shuffled: bool, side: int = 1000) -> str:
    """The five-point matrix, in the grid's order or in a random one."""
    path, rows = Path(folder) / ("shuffled.mtx" if shuffled else "ordered.mtx"), side * side
    if not path.exists():
        number = list(range(1, rows + 1))
        if shuffled:
            random.Random(1).shuffle(number)
        with path.open("w") as out:
            out.write("%%MatrixMarket matrix coordinate real symmetric\n")
            out.write(f"{rows} {rows} {3 * rows - 2 * side}\n")
            for k, row in enumerate(number):
                out.write(f"{row} {row} 4\n")
                for other in [number[k - 1]] * (k % side > 0) + [number[k - side]] * (k >= side):
                    out.write(f"{max(row, other)} {min(row, other)} -1\n")
    return f"matrix {path}"


def systems(folder: str) -> Iterator[tuple[str, str]]:
    yield "poisson3d, 128³", "model poisson3d --size 128"
    yield "a file of 10⁶ rows", grid_file(folder, shuffled=False)
    yield "the same, shuffled", grid_file(folder, shuffled=True)


def memory(solver: str, folder: str) -> Iterator[bool]:
    def peak(ranks: int, line: str) -> float:
        log = Path(folder) / "peaks"
        log.write_text("")
        line += f" --output {folder}/x.mtx"
        converged(solver, ranks, line, wrapper=["time", "--append", "--output", str(log), "--format", "%M"])
        return max(map(int, log.read_text().split())) / 1024

    print("| system | serial, MiB | largest of 4 ranks, MiB | ratio |\n|---|---|---|---|")
    for name, line in systems(folder):
        serial, largest = peak(0, line), peak(4, line)
        print(f"| {name} | {serial:.0f} | {largest:.0f} | {largest / serial:.2f} |")
        yield largest <= 0.4 * serial


def speed(solver: str, folder: str) -> Iterator[bool]:
    def seconds(ranks: int, threads: int, line: str) -> float:
        report = converged(solver, ranks, line, threads)
        return report["setup_seconds"] + report["solve_seconds"]

    print("| system | 1 rank of 2 threads, s | 2 ranks of 1 thread, s | ratio |\n|---|---|---|---|")
    for name, line in systems(folder):
        pairs = [(seconds(1, 2, line), seconds(2, 1, line)) for _ in range(REPEATS)]
        threads, ranks = (min(pair[k] for pair in pairs) for k in (0, 1))
        print(f"| {name} | {threads:.2f} | {ranks:.2f} | {ranks / threads:.2f} |")
        yield ranks <= 1.25 * threads


def model_line(dimension: int, ranks: int, rows: int) -> str:
    return f"model poisson{dimension}d --size {round((ranks * rows) ** (1 / dimension))}"


def scaling(solver: str, folder: str) -> Iterator[bool]:
    print("| model | ranks | unknowns | iterations | finest level: exchanges | partners | messages |")
    print("|---|---|---|---|---|---|---|")
    for dimension, rows in [(2, 128**2), (3, 24**3)]:
        counts = []
        for ranks in (4, 64):
            line = model_line(dimension, ranks, rows)
            report = converged(solver, ranks, line)
            finest = run(solver, ranks, f"{line} --coarse none --max-iterations 4")["traffic_per_iteration"]
            counts.append(report["iterations"])
            figures = [ranks, report["unknowns"], counts[-1]]
            figures += [finest[name] for name in ("exchanges", "partners", "messages")]
            print(f"| poisson{dimension}d |", " | ".join(f"{figure:.0f}" for figure in figures), "|")
            neighbours = min(3**dimension, ranks) - 1
            yield finest["partners"] <= neighbours and finest["messages"] <= neighbours * finest["exchanges"]
        yield 3 * abs(counts[1] - counts[0]) <= counts[0]


def model(solver: str, folder: str) -> Iterator[bool]:
    """Carries the counters of a box with all 26 neighbours to larger boxes and more ranks."""
    counted_rows, rows = 24**3, 10**6
    line = model_line(3, 64, counted_rows)
    report = converged(solver, 64, line)
    counted, sizes = report["traffic_per_iteration"], [level["unknowns"] for level in report["levels"]]
    print("counted:", counted, "on levels of", sizes)
    first_ratio, ratio = sizes[0] / sizes[1], sizes[1] / sizes[2]

    def visits(unknowns: int) -> int:
        """The sweeps of one cycle over levels that several ranks share: 1, 2, 4 and so on."""
        size, count, total = unknowns / first_ratio, 2, 1
        while size >= 8000:
            size, count, total = size / ratio, 2 * count, total + count
        return total

    print("| ranks | unknowns | sweeps | messages | MB | reductions | communication, ms | of an iteration |")
    print("|---|---|---|---|---|---|---|---|")
    for ranks in (10**2, 10**3, 10**4, 10**5):
        sweeps = visits(ranks * rows)
        messages = counted["messages"] * sweeps / visits(sizes[0])
        # Level k has a surface that is ratio^(2k/3) times smaller, and is visited 2^k times.
        volume = counted["bytes"] * (rows / counted_rows) ** (2 / 3)
        seconds = LATENCY * (messages + counted["reductions"] * math.log2(ranks)) + BYTE * volume
        share = seconds / (seconds + UNKNOWN * rows)
        print(
            f"| {ranks} | {ranks * rows:.0e} | {sweeps} | {messages:.0f} | {volume / 1e6:.1f} |",
            f"{counted['reductions']:.0f} | {seconds * 1e3:.0f} | {share:.0%} |",
        )
    yield counted["reductions"] <= 2


def main() -> None:
    parts = {part.__name__: part for part in (memory, speed, scaling, model)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[2:] or parts:
            print(f"\n{name}\n")
            if not all(list(parts[name](str(Path(sys.argv[1]).resolve()), folder))):
                missed.append(name)
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
