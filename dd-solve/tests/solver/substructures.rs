//! BDDC and FETI-DP by name.

use crate::solver::systems::*;
use dd_solve::algebraic::Decomposition;
use dd_solve::discretizations::{FiniteElements, Mesh, Shape};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Coarse, KrylovMethod, Method, Solver};

const METHODS: [Method; 2] = [Method::Bddc, Method::FetiDp];

#[test]
fn a_bare_matrix_takes_few_steps_on_any_parts_ranks_and_threads() {
    for method in METHODS {
        let builder = |parts| Solver::builder().method(method).parts(parts);
        for (a, parts) in [
            (poisson(2, 60), 16),
            (poisson(3, 14), 9),
            (poisson(2, 5), 25),
        ] {
            for report in [
                solved(builder(parts), &a),
                solved(builder(parts).krylov(KrylovMethod::Cg), &a),
                solved_on(3, &a, |_| builder(parts)),
            ] {
                assert!(
                    report.method == method.name() && report.convergence.iterations <= 20,
                    "{report}"
                );
            }
        }
        assert_same_bits(|| builder(7), &poisson(2, 50));
        assert_eq!(solved(builder(1), &poisson(2, 9)).convergence.iterations, 1);
        for (builder, cause) in [
            (builder(4).overlap(1), "overlap"),
            (builder(4).coarse(Coarse::Gdsw), "coarse space"),
        ] {
            assert!(
                builder
                    .build(&poisson(2, 9))
                    .err()
                    .unwrap()
                    .to_string()
                    .contains(cause)
            );
        }
    }
}

#[test]
fn neumann_matrices_serve_a_singular_system_and_any_coarse_solver() {
    let mesh = Mesh::unit(Shape::Quadrilateral, 32).unwrap();
    let parts = Vec::from_iter(
        mesh.cell_centres()
            .iter()
            .map(|[x, y, _]| (8.0 * x) as usize + 8 * (8.0 * y) as usize),
    );
    let cut = |problem: FiniteElements<f64>, method| {
        let problem = problem.discretize().unwrap();
        let pieces = problem
            .neumann_subdomains(&mesh.subdomain_cells(&parts, 0).unwrap())
            .unwrap();
        let (sets, neumann): (Vec<_>, _) = pieces
            .into_iter()
            .map(|piece| (piece.unknowns, piece.matrix))
            .unzip();
        let builder = Solver::builder()
            .method(method)
            .restriction(Decomposition::from_sets(sets));
        (
            builder.neumann_matrices(neumann),
            problem.system().unwrap().0,
        )
    };
    for method in METHODS {
        let (builder, a) = cut(FiniteElements::new(&mesh), method);
        let report = solved(builder.null_space(DMatrix::repeat(a.nrows(), 1, 1.0)), &a);
        assert!(report.convergence.iterations <= 10, "{report}");
    }
    let (builder, a) = cut(
        FiniteElements::new(&mesh).dirichlet("xmin", |_| 0.0),
        Method::Bddc,
    );
    let inexact = builder.coarse_solver(|comm, matrix| {
        Solver::builder()
            .parts(4)
            .coarse(Coarse::Nicolaides)
            .build_preconditioner(comm, (**matrix).clone())
    });
    let report = solved(inexact, &a);
    assert!(
        report.notes.is_empty() && report.convergence.iterations <= 30,
        "{report}"
    );
}
