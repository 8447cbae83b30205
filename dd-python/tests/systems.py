"""Small systems, and the truth about them."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve


def laplacian(side):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    return sp.kronsum(line, line, "csr")


def random_entries(random, is_complex=False):
    """A dominant matrix of whole numbers, whose entries are shuffled and repeated."""
    size = int(random.integers(1, 120))
    rows, columns = random.integers(size, size=(2, 4 * size))
    values = random.integers(-2, 3, 4 * size) + (1j * random.integers(-2, 3, 4 * size) if is_complex else 0)
    diagonal = np.bincount(rows, np.ceil(abs(values)), size).astype(int) + 1
    rows, columns = (np.r_[index, np.arange(size)] for index in (rows, columns))
    order = random.permutation(len(rows))
    return sp.coo_matrix((np.r_[values, diagonal][order], (rows[order], columns[order])), (size, size))


def assert_solves(A, b, x, tolerance=1e-6):
    exact = spsolve(sp.csc_matrix(A, dtype=complex), np.asarray(b, complex)).reshape(np.shape(b))
    assert x.shape == exact.shape
    assert np.linalg.norm(x - exact) <= tolerance * np.linalg.norm(exact)
