//! An option is used, refused, or noted as unused.

use crate::solver::systems::*;
use dd_solve::algebraic::{
    Correction, Decomposition, DistributedMatrix, NearNullSpace, Order, Serial, Sweep,
};
use dd_solve::discretizations::{FiniteElements, Mesh, Region, Shape};
use dd_solve::nalgebra::DVector;
use dd_solve::*;

fn unused(builder: SolverBuilder<f64>, a: &CsrMatrix<f64>) -> Vec<String> {
    let names = |note: &String| {
        Some(
            note.strip_prefix("not used: ")?
                .split(',')
                .next()?
                .to_owned(),
        )
    };
    solved(builder, a).notes.iter().filter_map(names).collect()
}

#[test]
fn exactly_the_options_that_nothing_uses_are_noted() {
    let new = Solver::builder;
    let modes = || new().near_null_space(NearNullSpace::constants(625, 1));
    let halves = || new().restriction(Decomposition::from_sets([0..350, 275..625]));
    let cases = [
        (
            new().method(Method::TwoLagrange).sweep(Sweep::COLOURED),
            "the sweep",
        ),
        (
            new().method(Method::Aitken).sweep(Sweep::COLOURED),
            "the sweep",
        ),
        (halves().overlap(2), "the overlap"),
        (new().partitioner(Partitioner::BuiltIn), "the partitioner"),
        (new().krylov(KrylovMethod::Cg).restart(3), "the restart"),
        (
            new().krylov(KrylovMethod::Cg).precision(Precision::Single),
            "the precision",
        ),
        (modes().coarse(Coarse::None), "the near-null space"),
        (modes().coarse(Coarse::Spectral), "the near-null space"),
        (
            new().coarse(Coarse::None).correction(Correction::Additive),
            "the kind of coarse correction",
        ),
        (new().parts(1).coarse(Coarse::Gdsw), "the coarse space"),
        (new().neumann_matrices(Vec::new()), "the Neumann matrices"),
        (
            modes()
                .restart(20)
                .overlap(2)
                .precision(Precision::Full)
                .correction(Correction::Additive),
            "",
        ),
        (
            halves()
                .method(Method::Oras)
                .robin_parameter(0.3)
                .coarse(Coarse::None),
            "",
        ),
        (
            new().method(Method::Oas).overlap(0).parts(4).block_size(1),
            "",
        ),
    ];
    for (builder, name) in cases {
        assert_eq!(unused(builder, &poisson(2, 25)).concat(), name);
    }
    let tiny = unused(new().overlap(2).robin_parameter(0.3), &poisson(2, 15));
    assert_eq!(tiny, ["the overlap", "the Robin parameter"]);
}

#[test]
fn oas_follows_the_order_of_a_given_sweep() {
    let oas = || {
        Solver::builder()
            .method(Method::Oas)
            .parts(9)
            .coarse(Coarse::None)
    };
    let [parallel, in_order] =
        [oas(), oas().sweep(Sweep::MULTIPLICATIVE)].map(|builder| solved(builder, &poisson(2, 30)));
    assert_eq!(in_order.levels[0].sweep.order, Order::InOrder);
    assert!(in_order.convergence.iterations < parallel.convergence.iterations);
}

#[test]
fn oms_serves_cg_with_its_default_parameter() {
    for coarse in [Coarse::None, Coarse::Nicolaides, Coarse::Auto] {
        let builder = Solver::builder()
            .method(Method::Oms)
            .krylov(KrylovMethod::Cg)
            .parts(16)
            .coarse(coarse);
        let report = solved(builder, &poisson(2, 32));
        assert!(
            report.fallbacks.is_empty() && report.levels[0].transmission.contains("Robin"),
            "{report}"
        );
    }
}

/// A matrix, and nine subdomains with so many `layers` and their Neumann matrices.
fn cut_mesh(layers: usize) -> (CsrMatrix<f64>, SolverBuilder<f64>, Vec<CsrMatrix<f64>>) {
    let mesh = Mesh::unit(Shape::Quadrilateral, 18).unwrap();
    let problem = FiniteElements::new(&mesh)
        .dirichlet(Region::All, |_| 0.0)
        .discretize()
        .unwrap();
    let part = |[x, y, _]: [f64; 3]| (3.0 * x) as usize + 3 * (3.0 * y) as usize;
    let parts: Vec<usize> = mesh.cell_centres().into_iter().map(part).collect();
    let pieces = problem
        .neumann_subdomains(&mesh.subdomain_cells(&parts, layers).unwrap())
        .unwrap();
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone()));
    let builder = Solver::builder().restriction(sets.with_equal_weights(&Serial, 17 * 17).unwrap());
    (
        problem.system().unwrap().0,
        builder,
        pieces.into_iter().map(|piece| piece.matrix).collect(),
    )
}

#[test]
fn the_trace_methods_use_neumann_matrices_just_where_subdomains_only_touch() {
    for method in [Method::Oas, Method::TwoLagrange] {
        for layers in [0, 1] {
            let (a, builder, neumann) = cut_mesh(layers);
            let report = solved(builder.method(method).neumann_matrices(neumann), &a);
            assert_eq!(
                report.levels[0].transmission.contains("cross points"),
                layers == 0,
                "{report}"
            );
            assert_eq!(report.notes.is_empty(), layers == 0, "{report}");
        }
    }
}

#[test]
fn neumann_matrices_of_other_values_are_refused_and_new_ones_serve() {
    for (layers, method, coarse) in [
        (0, Method::TwoLagrange, Coarse::None),
        (0, Method::Oas, Coarse::None),
        (1, Method::As, Coarse::Geneo),
    ] {
        let (a, builder, neumann) = cut_mesh(layers);
        let tripled: Vec<_> = neumann.iter().map(|matrix| matrix * 3.0).collect();
        let builder = builder
            .method(method)
            .coarse(coarse)
            .neumann_matrices(neumann);
        let is_refused = |error: Option<Error>| error.unwrap().to_string().contains("do not sum");
        assert!(is_refused(builder.clone().build(&(&a * 3.0)).err()));

        let mut solver = builder.build(&a).unwrap();
        let b = scattered(a.nrows(), 1);
        assert!(is_refused(solver.update(&(&a * 3.0)).err()));
        let (old, old_report) = solver.solve(b.as_slice()).unwrap();
        assert!((&b - &a * DVector::from_vec(old)).norm() <= 1.01e-8 * b.norm());

        let matrix = DistributedMatrix::from_rows(&Serial, &(&a * 3.0)).unwrap();
        solver
            .update_with_neumann_matrices(&Serial, matrix, tripled)
            .unwrap();
        let (new, report) = solver.solve(b.as_slice()).unwrap();
        assert!((&b - &a * DVector::from_vec(new) * 3.0).norm() <= 1.01e-8 * b.norm());
        assert!(report.convergence.iterations <= old_report.convergence.iterations + 1);
    }
}
