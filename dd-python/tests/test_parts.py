"""Parts that are written in Python, against dense formulas and the built-in parts."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp

import dd_solve
from dd_solve import laws
from systems import assert_solves, laplacian

A = laplacian(12)
STRIPS = {"partition": np.arange(144) // 48, "overlap": 1, "method": "oras"}


def robin(subdomain, theta=0.4):
    return subdomain.matrix + sp.diags((1 - theta) * subdomain.dropped_sums)


def constants(subdomains):
    basis = np.zeros((144, len(subdomains)))
    for subdomain in subdomains:
        basis[subdomain.unknowns[subdomain.owned], subdomain.number] = 1
    return basis


def test_the_spectrum_of_a_condition_is_that_of_the_dense_formula():
    inverse = np.zeros((144, 144))
    for first in (0, 48, 96):
        rows = np.arange(max(first - 12, 0), min(first + 60, 144))
        block = A[rows][:, rows].toarray()
        block += np.diag(0.6 * (A[rows] @ np.ones(144) - block.sum(axis=1)))
        owned = rows // 48 == first // 48
        inverse[np.ix_(rows[owned], rows)] = np.linalg.inv(block)[owned]
    expected = np.sort(abs(np.linalg.eigvals(np.eye(144) - inverse @ A)))[::-1]
    found = dd_solve.spectrum(A, transmission=robin, coarse="none", **STRIPS)
    assert abs(found[:8]) == pytest.approx(expected[:8])


@pytest.mark.parametrize("factor", [1, 1 + 0.2j])
def test_a_coarse_space_solves_and_removes_its_own_errors(factor):
    solver = dd_solve.Solver(factor * A, coarse=constants, transmission=robin, krylov="none", **STRIPS)
    x, report = solver.solve(np.ones(144))
    assert_solves(factor * A, np.ones(144), x)
    assert report.coarse_dimension == 3
    error = STRIPS["partition"] + 1.0
    assert np.allclose(solver.aspreconditioner() @ (factor * A @ error), error)


def test_the_laws_hold_for_sound_parts_and_fail_for_others():
    laws.transmission_condition(A, robin, overlap=2)
    laws.coercive_local_problems(A, robin)
    laws.coarse_space(A, constants)
    with pytest.raises(laws.Violation, match="unknown"):
        laws.transmission_condition(A, lambda subdomain: 2 * subdomain.matrix)
    with pytest.raises(laws.Violation, match="subdomain"):
        laws.coercive_local_problems(A, partial(robin, theta=-5))
    with pytest.raises(laws.Violation):
        laws.coarse_space(A, lambda _: np.ones((144, 2)))


def test_a_fault_in_a_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        dd_solve.Solver(A, transmission=lambda _: 1 / 0, **STRIPS)
    with pytest.raises(ZeroDivisionError):
        laws.coarse_space(A, lambda _: 1 / 0)
    with pytest.raises(ValueError, match="shape"):
        dd_solve.Solver(A, transmission=lambda _: np.eye(2), **STRIPS)
    with pytest.raises(ValueError, match="rows"):
        dd_solve.Solver(A, coarse=lambda _: np.ones(7), **STRIPS)


def test_the_optimized_parameters_are_those_of_table_4_1():
    square = np.pi**2 + 1
    assert dd_solve.optimized_parameters(0.1, eta=1, overlap=0.1) == pytest.approx(
        ((square / 0.2) ** (1 / 3), 0)
    )
    assert dd_solve.optimized_parameters(0.1, eta=4, formula="to2") == pytest.approx((2, 0.25))
    with pytest.raises(ValueError):
        dd_solve.optimized_parameters(-1)
