//! Each option replaces its own part.

use crate::solver::systems::*;
use dd_solve::algebraic::{Correction, Robin};
use dd_solve::nalgebra::DVector;
use dd_solve::*;

const METHODS: [Method; 8] = [
    Method::Oras,
    Method::Ras,
    Method::Soras,
    Method::As,
    Method::Oms,
    Method::Ms,
    Method::Oas,
    Method::TwoLagrange,
];

#[test]
fn every_method_solves_with_and_without_a_coarse_space_and_is_named() {
    let a = poisson(2, 64);
    for method in METHODS {
        let [one_level, two_level] = [Coarse::None, Coarse::Auto].map(|coarse| {
            solved(
                Solver::builder().method(method).coarse(coarse).parts(36),
                &a,
            )
        });
        assert_eq!(
            (
                one_level.method.as_str(),
                one_level.levels[0].subdomains,
                one_level.coarse_dimension()
            ),
            (method.name(), 36, 0)
        );
        assert!(
            two_level.convergence.iterations < one_level.convergence.iterations,
            "{one_level}\n{two_level}"
        );
    }
}

#[test]
fn every_named_coarse_space_saves_iterations() {
    let (a, ras) = (poisson(2, 160), || Solver::builder().method(Method::Ras));
    let one_level = solved(ras().coarse(Coarse::None), &a)
        .convergence
        .iterations;
    for coarse in [
        Coarse::Nicolaides,
        Coarse::Gdsw,
        Coarse::ReducedGdsw,
        Coarse::Spectral,
    ] {
        assert!(
            4 * multilevel_count(ras().coarse(coarse), &a) < 3 * one_level,
            "{coarse:?}"
        );
    }
    for coarse in [Coarse::Geneo, Coarse::Vectors] {
        assert!(
            ras()
                .coarse(coarse)
                .build(&a)
                .err()
                .unwrap()
                .to_string()
                .contains("invalid coarse space")
        );
    }
}

#[test]
fn the_default_keeps_its_count_as_the_grid_grows() {
    // The first pair gets the smoothed method, and the second the lean one.
    for (sides, most) in [([64, 140], 11), ([150, 600], 15)] {
        let counts = sides.map(|side| multilevel_count(Solver::builder(), &poisson(2, side)));
        assert!(
            counts[1] <= most && 3 * counts[1] <= 4 * counts[0],
            "{counts:?}"
        );
    }
    assert!(multilevel_count(Solver::builder(), &poisson(3, 32)) <= 15);
}

#[test]
fn oras_on_a_bare_matrix_takes_at_most_three_fifths_of_the_iterations_of_ras() {
    let count = |method| {
        solved(
            Solver::builder()
                .method(method)
                .coarse(Coarse::None)
                .parts(16)
                .overlap(1)
                .restart(0),
            &poisson(2, 256),
        )
        .convergence
        .iterations
    };
    let (oras, ras) = (count(Method::Oras), count(Method::Ras));
    assert!(5 * oras <= 3 * ras, "{oras} against {ras}");
}

#[test]
fn cg_gets_a_symmetric_method_or_says_why_not() {
    let (a, cg) = (poisson(2, 100), || {
        Solver::builder().krylov(KrylovMethod::Cg)
    });
    for builder in [
        cg(),
        cg().coarse(Coarse::None),
        cg().method(Method::As),
        cg().method(Method::Soras),
        cg().method(Method::Oms),
        cg().correction(Correction::Additive),
    ] {
        assert!(solved(builder, &a).convergence.condition_estimate.is_some());
    }
    let ash = dd_solve::algebraic::Sweep::ADDITIVE.weighted_before();
    for builder in [cg().method(Method::Ras), cg().sweep(ash)] {
        let error = builder.build(&a).err().unwrap();
        assert!(error.to_string().contains("symmetric"));
    }
}

#[test]
fn oras_with_too_little_overlap_says_so() {
    let (a, oras) = (poisson(2, 30), || {
        Solver::builder().method(Method::Oras).coarse(Coarse::None)
    });
    assert!(solved(oras().parts(4).overlap(0), &a).notes[0].contains("no overlap"));
    let touching = algebraic::Decomposition::from_sets([0..450, 420..900]);
    assert!(
        solved(
            oras()
                .restriction(touching)
                .transmission(Robin::new(9.0, 1.0 / 31.0)),
            &a
        )
        .notes[0]
            .contains("Assumption 1")
    );
    assert!(solved(oras().parts(4), &a).notes.is_empty());
}

#[test]
fn new_values_serve_as_a_new_solver_does_and_another_pattern_is_refused() {
    let (old, b) = (poisson(2, 60), scattered(3600, 2));
    let new = &old * 3.0 + CsrMatrix::identity(3600) * 1e-3;
    let builders = [
        Solver::builder(),
        Solver::builder().coarse(Coarse::Gdsw),
        Solver::builder().method(Method::TwoLagrange),
    ];
    // Only the default keeps its coarse basis. The others have the bits of a new solver.
    for (builder, allowed) in builders.into_iter().zip([1e-6, 0.0, 0.0]) {
        let mut solver = builder.clone().build(&old).unwrap();
        solver.update(&new).unwrap();
        assert!(solver.update(&CsrMatrix::identity(3600)).is_err());
        let (x, report) = solver.solve(b.as_slice()).unwrap();
        let (fresh, fresh_report) = builder.build(&new).unwrap().solve(b.as_slice()).unwrap();
        let x = DVector::from_vec(x);
        assert!((&b - &new * &x).norm() <= 1e-8 * b.norm());
        assert!((&x - DVector::from_vec(fresh)).norm() <= allowed * x.norm());
        assert!(
            report.convergence.iterations <= fresh_report.convergence.iterations + 1,
            "{report}"
        );
    }
}

#[test]
fn the_report_accounts_for_the_time_and_the_memory() {
    let a = poisson(2, 100);
    let report = solved(Solver::builder(), &a);
    let phases: Vec<Phase> = report.phases.iter().map(|phase| phase.0).collect();
    use Phase::*;
    assert_eq!(
        phases,
        [
            Matrix,
            Partition,
            Subdomains,
            Factors,
            CoarseBases,
            CoarseMatrices
        ]
    );
    assert_eq!(
        report.phases.iter().map(|phase| phase.1).sum::<f64>(),
        report.setup_seconds
    );
    let full = solved(Solver::builder().precision(Precision::Full), &a);
    let (single, full) = (&report.levels[0], &full.levels[0]);
    assert!(
        12 * a.nnz() < single.bytes && single.bytes < full.bytes && full.bytes < 2 * single.bytes
    );
    assert!(0 < single.smallest_subdomain && single.smallest_subdomain < single.largest_subdomain);
}

#[test]
fn slices_and_a_start_are_accepted() {
    let a = poisson(2, 40);
    let [offsets, columns] = [a.row_offsets(), a.col_indices()]
        .map(|indices| indices.iter().map(|&i| i as i32).collect::<Vec<_>>());
    let mut solver = Solver::builder()
        .build_from_slices(&offsets, &columns, a.values())
        .unwrap();
    let exact = scattered(1600, 1);
    let (_, report) = solver
        .solve_from((&a * &exact).as_slice(), exact.as_slice())
        .unwrap();
    assert_eq!(report.convergence.iterations, 0);
}

#[test]
fn single_precision_complex_systems_are_solved() {
    let a = poisson(2, 40);
    let values: Vec<Complex<f32>> = a
        .triplet_iter()
        .map(|(i, k, &value)| Complex::new(value as f32, if i == k { 0.1 } else { 0.0 }))
        .collect();
    let a = CsrMatrix::try_from_pattern_and_values(a.pattern().clone(), values).unwrap();
    let exact = scattered(1600, 1).map(|x| Complex::new(x as f32, 1.0));
    let (x, _) = Solver::builder()
        .build(&a)
        .unwrap()
        .solve((&a * &exact).as_slice())
        .unwrap();
    assert!((DVector::from_vec(x) - exact).camax() < 1e-2);
}
