"""Any input gives the right answer or a clear error, and stays as it was."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import dd_solve
from systems import assert_solves, laplacian, random_entries

FORMATS = ["csr", "csc", "coo", "bsr", "lil", "dok"]
TYPES = [np.int16, np.int64, np.float32, np.float64, np.longdouble, np.complex64, np.complex128]


@pytest.mark.parametrize("seed", range(42))
def test_every_format_and_type_is_solved(seed):
    random = np.random.default_rng(seed)
    dtype = TYPES[seed % 7]
    entries = random_entries(random, np.dtype(dtype).kind == "c")
    kind = sp.coo_array if seed % 5 else sp.coo_matrix
    A = kind(entries).astype(dtype).asformat(FORMATS[seed % 6])
    b = random.integers(1, 9, A.shape[0]).astype(random.choice(TYPES))
    assert_solves(entries, b, dd_solve.solve(A, b, parts=3)[0])
    assert_solves(entries, b, dd_solve.solve(A.toarray(), b.tolist())[0])


@pytest.mark.parametrize("seed", range(20))
def test_unsorted_repeated_and_read_only_rows_are_solved_and_left_alone(seed):
    random = np.random.default_rng(seed)
    entries = random_entries(random)
    size = entries.shape[0]
    order = np.argsort(entries.row, kind="stable")
    A = sp.csr_matrix(entries.shape)
    A.data = entries.data[order].astype(float)
    A.indices = entries.col[order].astype([np.int32, np.int64][seed % 2])
    A.indptr = np.searchsorted(entries.row[order], np.arange(size + 1)).astype(
        [np.int32, np.int64][seed // 10]
    )
    b = random.standard_normal((2 * size, 12))[::-2, :: 1 + seed % 5]
    start = np.ones_like(b) if seed % 3 == 0 else None
    arrays = [A.data, A.indices, A.indptr, b]
    copies = [array.copy() for array in arrays]
    for array in arrays:
        array.flags.writeable = False
    x, report = dd_solve.solve(A, b, start)
    assert_solves(entries, b, x)
    assert report.right_hand_sides == b.shape[1]
    assert all(map(np.array_equal, arrays, copies))


def test_a_real_matrix_takes_a_complex_right_hand_side():
    A = laplacian(12)
    b = np.exp(1j * np.arange(288)).reshape(144, 2)
    x, report = dd_solve.solve(A, b)
    assert_solves(A, b, x)
    assert report.right_hand_sides == 2


@pytest.mark.parametrize("seed", range(10))
def test_a_value_that_is_not_finite_is_found(seed):
    random = np.random.default_rng(seed)
    A = laplacian(8)
    row = random.integers(64)
    vector = np.ones(64)
    vector[row] = [np.nan, np.inf][seed % 2]
    for arguments in [(sp.diags(vector) @ A, np.ones(64)), (A, vector), (A, np.ones(64), vector)]:
        with pytest.raises(ValueError, match=f"not finite in row {row} "):
            dd_solve.solve(*arguments)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": laplacian(3)[:5]}, "only a square system"),
        ({"A": sp.csr_matrix((9, 9))}, "no nonzero entry"),
        ({"A": aslinearoperator(laplacian(3))}, "array of numbers"),
        ({"A": None}, "array of numbers"),
        ({"A": np.ones(9)}, "2 dimensions"),
        ({"b": np.ones(8)}, "needs 9 rows"),
        ({"b": []}, "needs 9 rows"),
        ({"b": np.ones((9, 0))}, "a column or more"),
        ({"b": np.ones((9, 1, 1))}, "1 or 2 dimensions"),
        ({"b": "ones"}, "array of numbers"),
        ({"x0": np.ones((9, 2))}, "x0 has the shape"),
        ({"callback": 3}, "function"),
        ({"tol": 1e-3}, "unknown; the options are .*rtol"),
        ({"method": "gauss"}, "one of oras"),
        ({"parts": -1}, "whole number"),
        ({"parts": [1, 2]}, "not an array"),
        ({"rtol": -1}, "tolerance"),
        ({"threads": 0}, "from 1 up"),
        ({"partition": np.full(9, 0.5)}, "whole number"),
        ({"partition": np.zeros(9), "parts": 2}, "cannot be used with"),
        ({"coordinates": np.ones((9, 2))}, "elasticity"),
        ({"near_null_space": np.ones(4)}, "near-null"),
        ({"null_space": "zero"}, "constant"),
        ({"comm": 2}, "mpi4py"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        dd_solve.solve(**{"A": laplacian(3), "b": np.ones(9), **changes})


@pytest.mark.parametrize("seed", range(20))
def test_broken_indices_are_refused(seed):
    random = np.random.default_rng(seed)
    A = laplacian(6)
    indices = [A.indices, A.indptr][seed % 2]
    indices[random.integers(len(indices))] = random.choice([-3, 10_000])
    with pytest.raises(ValueError):
        dd_solve.solve(A, np.ones(36))


def test_an_empty_system_has_an_empty_solution():
    x, report = dd_solve.solve(sp.csr_matrix((0, 0)), np.zeros(0))
    assert x.shape == (0,) and report.converged


def test_a_failure_holds_the_iterate_and_the_report():
    A, b = laplacian(40), np.ones(1600)
    with pytest.raises(dd_solve.NotConverged, match="not converged") as caught:
        dd_solve.solve(A, b, parts=8, max_iterations=3)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert (failure.report.converged, failure.report.iterations) == (False, 3)
    assert np.linalg.norm(b - A @ failure.x) / 40 == pytest.approx(failure.report.relative_residual)
