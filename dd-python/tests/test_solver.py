"""A solver that is kept: new values, callbacks, threads, and SciPy's iterations."""

import _thread
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from matplotlib.figure import Figure
from scipy.sparse.linalg import cg, gmres

import dd_solve
from systems import assert_solves, laplacian


@pytest.mark.parametrize("lazily", [True, False])
def test_new_values_are_solved_and_a_new_pattern_is_refused(lazily):
    A, b = laplacian(40), np.ones(1600)
    solver = dd_solve.Solver(A, parts=9)
    solver.solve(b)
    shifted = A + 0.01 * sp.identity(1600)
    solver.update(shifted, lazily=lazily)
    for other, message in [(A @ A, "pattern"), (laplacian(5), "shape"), (1j * A, "complex")]:
        with pytest.raises(ValueError, match=message):
            solver.update(other)
    x, report = solver.solve(b)
    assert_solves(shifted, b, x)
    assert report.preconditioner_age == lazily
    assert solver.solve(b, x0=x)[1].iterations == 0


def test_the_callback_sees_each_iteration_on_the_callers_thread_and_may_end_the_solve():
    solver = dd_solve.Solver(laplacian(40), parts=9)
    b, seen = np.ones(1600), []
    _, report = solver.solve(b, callback=lambda residual: seen.append((residual, threading.get_ident())))
    assert [residual for residual, _ in seen[:-1]] == pytest.approx(report.history[1:-1])
    assert len(seen) == report.iterations and seen[0][1] == threading.get_ident()
    with pytest.raises(ZeroDivisionError):
        solver.solve(b, callback=lambda _: 1 / 0)
    with pytest.raises(RuntimeError, match="busy"):
        solver.solve(b, callback=lambda _: solver.solve(b))
    assert solver.solve(b)[1].iterations == report.iterations


def test_ctrl_c_from_another_thread_ends_a_solve_that_would_not_end():
    options = {"method": "ras", "parts": 2000, "overlap": 0, "coarse": "none", "krylov": "none"}
    solver = dd_solve.Solver(laplacian(300), rtol=0, max_iterations=10**9, **options)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(np.ones(90_000))


def test_threads_share_a_solver_or_have_their_own_with_the_same_bits():
    A = laplacian(50)
    shared = dd_solve.Solver(A, parts=12)
    columns = np.random.default_rng(0).standard_normal((8, 2500))
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda b: shared.solve(b)[0], columns))
        apart = list(pool.map(lambda b: dd_solve.solve(A, b, parts=12, threads=3)[0], columns))
    assert_solves(A, columns.T, np.transpose(together))
    assert np.array_equal(together, apart)


@pytest.mark.parametrize(
    ("iteration", "options"), [(cg, {"krylov": "cg"}), (gmres, {}), (gmres, {"linear": True})]
)
def test_the_preconditioner_serves_scipy(iteration, options):
    A = laplacian(250)
    u, v = np.random.default_rng(1).standard_normal((2, 250**2))
    M = dd_solve.Solver(A, **options).aspreconditioner()
    assert np.allclose(M @ (u + 3j * v), M @ u + 3j * (M @ v), atol=1e-9)
    assert np.allclose(M @ (u + 3 * v), M @ u + 3 * (M @ v), atol=1e-9)
    if iteration is cg:
        assert u @ (M @ v) == pytest.approx(v @ (M @ u), rel=1e-10)
    products = []
    counted = sp.linalg.LinearOperator(A.shape, lambda x: products.append(0) or A @ x, dtype=float)
    x, status = iteration(counted, u, M=M, rtol=1e-9)
    assert status == 0 and len(products) < 30
    assert np.linalg.norm(u - A @ x) < 1e-8 * np.linalg.norm(u)


def test_the_preconditioner_follows_an_update():
    A, b = laplacian(10), np.ones(100)
    solver = dd_solve.Solver(A, method="direct", krylov="none")
    M = solver.aspreconditioner()
    solver.solve(b)
    solver.update(2 * A)
    assert_solves(2 * A, b, M @ b)


def test_what_else_is_known_reaches_the_solver():
    A = laplacian(20)
    singular = A - sp.diags(A @ np.ones(400))
    b = singular @ np.arange(400.0)
    for null_space in ("constant", np.ones(400)):
        x, _ = dd_solve.solve(singular, b, null_space=null_space)
        assert np.allclose(x, np.arange(400.0) - 199.5, atol=1e-3)
    strips = np.arange(400) // 100
    assert np.array_equal(dd_solve.Solver(A, partition=strips).owners(), strips)
    points = np.indices((20, 20)).reshape(2, -1).T
    _, report = dd_solve.solve(
        sp.kron(A, np.eye(2)), np.ones(800), coordinates=points, parts=5, coarse="nicolaides"
    )
    assert report.coarse_dimension == 3 * 5


def test_the_report_has_the_declared_fields_and_shows_itself():
    _, report = dd_solve.solve(laplacian(30), np.ones(900), parts=4, threads=1)
    assert json.loads(json.dumps(report.as_dict())).keys() == dd_solve.Report.__annotations__.keys()
    assert (report.subdomains, report.threads) == (4, 1)
    assert all(
        f"{report.iterations} iterations" in text
        for text in (str(report), repr(report), report._repr_html_())
    )
    assert list(report.plot(Figure().subplots()).lines[0].get_ydata()) == report.history
