"""The benchmark systems, each a bare matrix with a seeded random right-hand side.

    python problems.py FOLDER [--scale S] [NAME ...]

writes NAME.petsc (PETSc binary: the matrix, then the vector). At scale 1 each has about a million
unknowns. With no name it writes the six of the main race.
"""

import argparse
from collections.abc import Callable
from itertools import permutations
from math import factorial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import Delaunay

Array: TypeAlias = np.ndarray
Matrix: TypeAlias = sp.csr_matrix


def second_difference(n: int) -> Matrix:
    return sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n))


def poisson2d(unknowns: float) -> Matrix:
    line = second_difference(round(unknowns**0.5))
    return sp.kronsum(line, line)


def poisson3d(unknowns: float) -> Matrix:
    line = second_difference(round(unknowns ** (1 / 3)))
    return sp.kronsum(sp.kronsum(line, line), line)


def convection2d(unknowns: float, viscosity: float = 1e-3) -> Matrix:
    """Upwind differences for a recirculating flow in the unit square."""
    n = round(unknowns**0.5)
    h = 1 / (n + 1)
    x, y = np.meshgrid(*2 * [h * np.arange(1, n + 1)], indexing="ij")
    wind = [(4 * x * (x - 1) * (1 - 2 * y)).ravel(), (-4 * y * (y - 1) * (1 - 2 * x)).ravel()]
    back, eye = sp.diags([-1.0, 1.0], [-1, 0], (n, n)), sp.identity(n)
    matrix = viscosity * poisson2d(unknowns)
    for speed, backward in zip(wind, [sp.kron(back, eye), sp.kron(eye, back)], strict=True):
        matrix += sp.diags(h * np.maximum(speed, 0)) @ backward
        matrix += sp.diags(h * np.maximum(-speed, 0)) @ backward.T
    return matrix


def triangulation(nodes: float, seed: int) -> tuple[Array, Array, Array, Array]:
    """A jittered Delaunay mesh of the unit square: points, cells, areas, hat gradients."""
    n = round(nodes**0.5)
    points = np.stack(np.meshgrid(*2 * [np.linspace(0, 1, n)]), -1).reshape(-1, 2)
    inside = ((points > 0) & (points < 1)).all(1)
    points[inside] += np.random.default_rng(seed).uniform(-0.35, 0.35, (inside.sum(), 2)) / n
    cells = Delaunay(points).simplices
    corners = points[cells]
    edges = np.roll(corners, -2, 1) - np.roll(corners, -1, 1)
    twice_area = edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]
    gradients = np.stack([-edges[..., 1], edges[..., 0]], -1) / twice_area[:, None, None]
    return points, cells, abs(twice_area) / 2, gradients


def assemble(dofs: Array, blocks: Array, free: Array) -> Matrix:
    width = dofs.shape[1]
    where = np.repeat(dofs, width, 1).ravel(), np.tile(dofs, width).ravel()
    matrix = sp.csr_matrix((blocks.ravel(), where))[free][:, free]
    return (matrix + matrix.T) / 2


def diffusion(unknowns: float, coefficient: Callable[[Array, Array], Array], seed: int) -> Matrix:
    points, cells, area, gradients = triangulation(unknowns, seed)
    weight = area * coefficient(*points[cells].mean(1).T)
    blocks = weight[:, None, None] * gradients @ gradients.transpose(0, 2, 1)
    matrix = assemble(cells, blocks, np.asarray(((points > 0) & (points < 1)).all(1)))
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    return matrix[order][:, order]


def unstructured2d(unknowns: float, seed: int = 1) -> Matrix:
    return diffusion(unknowns, lambda x, y: np.ones_like(x), seed)


def channels2d(unknowns: float, seed: int = 2) -> Matrix:
    """Wavy channels 10^4 times more conductive than the rock around them."""

    def conductivity(x: Array, y: Array) -> Array:
        in_channel = (np.sin(40 * (y + 0.03 * np.sin(9 * x))) > 0.9) & (abs(x - 0.5) < 0.45)
        return np.where(in_channel, 1e4, 1.0)

    return diffusion(unknowns, conductivity, seed)


def elasticity2d(unknowns: float, poisson_ratio: float = 0.4, seed: int = 3) -> Matrix:
    """Plane strain, clamped at x = 0, the two components of a node side by side."""
    points, cells, area, gradients = triangulation(unknowns / 2, seed)
    lame = 2 * poisson_ratio / (1 - 2 * poisson_ratio)
    strain = np.zeros((len(cells), 3, 6))
    strain[:, 0, 0::2] = strain[:, 2, 1::2] = gradients[..., 0]
    strain[:, 1, 1::2] = strain[:, 2, 0::2] = gradients[..., 1]
    hooke = np.array([[lame + 2, lame, 0], [lame, lame + 2, 0], [0, 0, 1]])
    blocks = area[:, None, None] * strain.transpose(0, 2, 1) @ hooke @ strain
    dofs = (2 * cells[:, :, None] + [0, 1]).reshape(-1, 6)
    return assemble(dofs, blocks, np.repeat(points[:, 0] > 0, 2))


def tetrahedra(nodes: float, seed: int, length: int = 1) -> tuple[Array, Array, Array, Array]:
    """A bar of unit cubes in jittered tetrahedra: points, cells, volumes, hat gradients."""
    n = round((nodes / length) ** (1 / 3))
    points = np.indices((length * (n - 1) + 1, n, n)).reshape(3, -1).T / (n - 1)
    before_end = (points < [length, 1, 1]).all(1)
    corners = np.flatnonzero(before_end)
    paths = [np.cumsum([0, *steps]) for steps in permutations([1, n, n * n])]
    cells = (corners[:, None, None] + np.array(paths)).reshape(-1, 4)
    inside = (points > 0).all(1) & before_end
    points[inside] += np.random.default_rng(seed).uniform(-0.2, 0.2, (inside.sum(), 3)) / n
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    later = np.linalg.inv(edges).transpose(0, 2, 1)
    gradients = np.concatenate([-later.sum(1, keepdims=True), later], 1)
    return points, cells, abs(np.linalg.det(edges)) / factorial(3), gradients


def mesh3d(unknowns: float) -> Matrix:
    points, cells, volume, gradients = tetrahedra(unknowns, 4)
    blocks = volume[:, None, None] * gradients @ gradients.transpose(0, 2, 1)
    return assemble(cells, blocks, np.asarray(((points > 0) & (points < 1)).all(1)))


def elasticity3d(unknowns: float, lame: float = 1.5, length: int = 1) -> Matrix:
    """Poisson's ratio 0.3, clamped at x = 0. It is raced with no block size given."""
    points, cells, volume, gradients = tetrahedra(unknowns / 3, 5, length)
    outer = np.einsum("c,cai,cbk->caibk", volume, gradients, gradients)
    laplacian = np.einsum("cajbj,ik->caibk", outer, np.identity(3))
    blocks = lame * outer + outer.transpose(0, 1, 4, 3, 2) + laplacian
    dofs = (3 * cells[:, :, None] + [0, 1, 2]).reshape(-1, 12)
    return assemble(dofs, blocks, np.repeat(points[:, 0] > 0, 3))


def beam3d(unknowns: float) -> Matrix:
    """A slender body, whose bending a coarse space of translations cannot hold."""
    return elasticity3d(unknowns, length=20)


def split3d(unknowns: float) -> Matrix:
    """Elasticity with one component of all nodes after the other."""
    matrix = elasticity3d(unknowns)
    order = np.arange(matrix.shape[0]).reshape(-1, 3).T.ravel()
    return matrix[order][:, order]


def quadratic2d(unknowns: float) -> Matrix:
    """Biquadratic elements on a grid, whose matrix has positive entries off the diagonal."""
    cells = round(unknowns**0.5 / 2)
    dofs = 2 * np.arange(cells)[:, None] + [0, 1, 2]
    free = np.arange(2 * cells + 1) % (2 * cells) > 0
    stiffness, mass = (
        assemble(dofs, np.tile(np.array(block, float), (cells, 1, 1)), free)
        for block in ([[7, -8, 1], [-8, 16, -8], [1, -8, 7]], [[4, 2, -1], [2, 16, 2], [-1, 2, 4]])
    )
    return sp.kron(stiffness, mass) + sp.kron(mass, stiffness)


def anisotropic2d(unknowns: float, ratio: float = 1e-3) -> Matrix:
    line = second_difference(round(unknowns**0.5))
    return sp.kronsum(line, ratio * line)


def stretched2d(unknowns: float, growth: float = 1e4) -> Matrix:
    """Bilinear elements with boundary layers along two walls."""
    steps = np.geomspace(1, growth, round(unknowns**0.5) + 1)[:, None, None]
    nodes = np.arange(len(steps) + 1)
    cells, free = nodes[:-1, None] + [0, 1], nodes % len(steps) > 0
    stiffness = assemble(cells, np.array([[1, -1], [-1, 1]]) / steps, free)
    mass = assemble(cells, np.array([[2, 1], [1, 2]]) * steps / 6, free)
    return sp.kron(stiffness, mass) + sp.kron(mass, stiffness)


def dirichlet2d(unknowns: float) -> Matrix:
    """A mesh whose boundary rows stay in the matrix as rows of the identity."""
    points, cells, area, gradients = triangulation(unknowns, 6)
    blocks = area[:, None, None] * gradients @ gradients.transpose(0, 2, 1)
    inside = ((points > 0) & (points < 1)).all(1).astype(float)
    return sp.diags(inside) @ assemble(cells, blocks, np.arange(len(points))) + sp.diags(1 - inside)


def scaled2d(unknowns: float) -> Matrix:
    """A mesh whose unknowns have units that differ by up to 10^2, and so its entries by 10^4."""
    matrix = unstructured2d(unknowns)
    scales = sp.diags(10 ** np.random.default_rng(7).uniform(-1, 1, matrix.shape[0]))
    return scales @ matrix @ scales


def shuffled2d(unknowns: float) -> Matrix:
    matrix = unstructured2d(unknowns)
    order = np.random.default_rng(8).permutation(matrix.shape[0])
    return matrix[order][:, order]


BUILDERS: list[Callable[[float], Matrix]] = [
    *(poisson2d, poisson3d, unstructured2d, channels2d, convection2d, elasticity2d),
    *(mesh3d, elasticity3d, beam3d, split3d, quadratic2d, anisotropic2d, stretched2d),
    *(dirichlet2d, scaled2d, shuffled2d),
]
PROBLEMS = {build.__name__: build for build in BUILDERS}
MAIN, HARD = list(PROBLEMS)[:6], list(PROBLEMS)[6:]
BLOCK_SIZES = {"elasticity2d": 2}


def write(file: Path, matrix: Matrix, rhs: Array | None = None) -> None:
    """PETSc binary: the matrix, then the right-hand side, which is random unless it is given."""
    matrix = sp.csr_matrix(matrix)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    rows = matrix.shape[0]
    rhs = np.random.default_rng(0).standard_normal(rows) if rhs is None else rhs
    scalar = ">c16" if np.iscomplexobj(matrix) else ">f8"
    with file.open("wb") as out:
        for part, kind in [
            ([1211216, rows, rows, matrix.nnz], ">i4"),
            (np.diff(matrix.indptr), ">i4"),
            (matrix.indices, ">i4"),
            (matrix.data, scalar),
            ([1211214, rows], ">i4"),
            (rhs, scalar),
        ]:
            np.asarray(part).astype(kind).tofile(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=MAIN)
    parser.add_argument("--scale", type=float, default=1.0)
    args = parser.parse_intermixed_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for name in args.names:
        write(args.folder / f"{name}.petsc", PROBLEMS[name](1e6 * args.scale))
