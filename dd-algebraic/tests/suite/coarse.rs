//! Coarse corrections against their formulas.

use crate::suite::dense::*;
use crate::suite::systems::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;

type C64 = Complex<f64>;

fn rows_of(basis: &DMatrix<C64>) -> BasisRows<C64> {
    basis
        .row_iter()
        .map(|row| row.iter().copied().enumerate().collect::<Vec<_>>())
        .collect()
}

pub fn two_level<T: Scalar>(
    fine: Schwarz<T>,
    space: &dyn CoarseSpace<T, Subdomains<T>>,
    correction: Correction,
) -> TwoLevel<T> {
    let coarse = CoarseProblem::new(&Serial, fine.subdomains(), space).unwrap();
    let coarse = CoarseCorrection::direct(&Serial, coarse).unwrap();
    TwoLevel::new(fine, coarse, correction)
}

#[test]
fn every_correction_is_its_formula_with_and_without_a_matrix() {
    let (sparse, n) = (random_matrix::<C64>(40, 3), 40);
    let (subdomains, sets) = grown(&sparse, &runs(n, 4), 1);
    let matrix_free =
        Subdomains::matrix_free(&Serial, subdomains.shared_operator(), None, &sets).unwrap();
    let [p, q] = [1, 2].map(|seed| DMatrix::from_vec(n, 5, random_vector::<C64>(5 * n, seed)));
    let fine = || schwarz(&subdomains, Dirichlet, Sweep::RESTRICTED_ADDITIVE);
    let (a, m) = (DMatrix::from(&sparse), matrix_of(n, &mut fine()));
    let c = &p * (q.adjoint() * &a * &p).try_inverse().unwrap() * q.adjoint();
    let then = |first: &DMatrix<C64>, second: &DMatrix<C64>| first + second - second * &a * first;
    for (correction, expected) in [
        (Correction::Additive, &m + &c),
        (Correction::CoarseFirst, then(&c, &m)),
        (Correction::CoarseLast, then(&m, &c)),
        (Correction::Symmetric, then(&then(&m, &c), &m)),
        (Correction::Balanced, then(&then(&c, &m), &c)),
    ] {
        for source in [&subdomains, &matrix_free] {
            let basis = CoarseBasis::new(5, rows_of(&p)).with_test(rows_of(&q));
            let coarse = CoarseProblem::from_basis(&Serial, source, basis).unwrap();
            let coarse = CoarseCorrection::direct(&Serial, coarse).unwrap();
            let found = matrix_of(n, &mut TwoLevel::new(fine(), coarse, correction));
            assert!(
                gap(found.as_slice(), expected.as_slice()) < 1e-11,
                "{correction}"
            );
        }
    }
}

#[test]
fn deflated_cg_takes_the_steps_of_balanced_cg() {
    let (subdomains, b) = (
        grown(&five_point(32, 0.0), &boxes(32, 4), 1).0,
        random_vector(1024, 1),
    );
    let space = SmoothedAggregation::new(boxes(32, 4), 1);
    let method = |correction| {
        two_level(
            schwarz(&subdomains, Dirichlet, Sweep::ADDITIVE),
            &space,
            correction,
        )
    };
    let mut start = vec![0.0; 1024];
    method(Correction::Deflated).prepare_start(&Serial, &b, &mut start);
    let [deflated, balanced] = [
        (Correction::Deflated, vec![0.0; 1024]),
        (Correction::Balanced, start),
    ]
    .map(|(correction, mut x)| {
        let mut cg = Krylov::new(KrylovMethod::Cg).max_iterations(8);
        assert_eq!(
            cg.solve(
                &Serial,
                subdomains.operator(),
                &mut method(correction),
                &b,
                &mut x
            )
            .unwrap()
            .iterations,
            8
        );
        x
    });
    assert!(gap(&deflated, &balanced) < 1e-10);
}

#[test]
fn smoothed_aggregates_keep_the_count_flat_as_subdomains_multiply() {
    let counts = [32, 64, 128].map(|n| {
        let (subdomains, _) = grown(&five_point(n, 0.0), &boxes(n, n / 16), 1);
        let space = SmoothedAggregation::new(boxes(n, n / 4), 2);
        iterations(
            &subdomains,
            &mut two_level(
                schwarz(&subdomains, Dirichlet, Sweep::COLOURED),
                &space,
                Correction::CoarseFirst,
            ),
        )
    });
    assert!(counts[2] <= 11 && counts[2] <= counts[1] + 1, "{counts:?}");
}

#[test]
fn smoothed_aggregates_hold_the_constant_where_the_rows_sum_to_zero() {
    let (subdomains, _) = grown(&five_point(16, 0.0), &boxes(16, 2), 0);
    let basis: CoarseBasis<f64> = SmoothedAggregation::new(boxes(16, 4), 2)
        .basis(&Serial, &subdomains)
        .unwrap();
    for row in (0..256).filter(|row| (2..14).contains(&(row / 16)) && (2..14).contains(&(row % 16)))
    {
        let sum: f64 = basis.trial.values[basis.trial.offsets[row]..basis.trial.offsets[row + 1]]
            .iter()
            .sum();
        assert!((sum - 1.0).abs() < 1e-13, "row {row}: {sum}");
    }
}

/// Five smooth vectors of very different lengths, a zero one, and a combination of two plus `offset`
/// times another vector. The last process owns all coarse unknowns but two.
fn nearly_dependent<T: Scalar>(
    comm: &dyn Communicator,
    fine: &Subdomains<T>,
    seed: u64,
    offset: f64,
) -> CoarseProblem<T> {
    let rows = fine.matrix().unwrap().own_rows();
    let total = fine.matrix().unwrap().total_rows() as f64;
    let mix = random_vector::<f64>(2, seed);
    let row = |i: usize| {
        let wave = |k: f64| (k * std::f64::consts::PI * (i as f64 + 0.5) / total).sin();
        let combination = (2.0 + mix[0]) * wave(1.0) + (2.0 + mix[1]) * wave(3.0);
        let values = [
            wave(1.0),
            1e6 * wave(2.0),
            1e-6 * wave(3.0),
            wave(4.0),
            wave(5.0),
            0.0,
            combination + offset * wave(9.0),
        ];
        values.into_iter().map(T::of).enumerate()
    };
    let owned = 2 * usize::from(comm.rank() == 0) + 5 * usize::from(comm.rank() + 1 == comm.size());
    let basis = CoarseBasis::new(owned, rows.map(row).collect());
    CoarseProblem::from_basis(comm, fine, basis).unwrap()
}

#[test]
fn a_dependent_basis_is_named_also_where_rounding_hides_it_from_the_direct_solver() {
    fn hidden<T: Scalar>(comm: &dyn Communicator, fine: &Subdomains<T>, offset: f64) -> usize {
        let is_hidden = |&seed: &u64| {
            nearly_dependent(comm, fine, seed, offset)
                .check_basis(comm)
                .unwrap();
            let problem = nearly_dependent(comm, fine, seed, 0.0);
            let message = problem.check_basis(comm).unwrap_err().to_string();
            let names = |k: &usize| message.contains(&format!("vector {k} "));
            assert!([0, 2, 6].iter().any(names), "{message}");
            let solver = Schwarz::direct(comm, problem.matrix().clone()).unwrap();
            !comm.any(!solver.regularized().is_empty())
        };
        (0..20).filter(is_hidden).count()
    }
    let double = grown(&five_point(40, 0.0f64), &boxes(40, 2), 0).0;
    let single = grown(&five_point(40, 0.0f32), &boxes(40, 2), 0).0;
    let counts = [
        hidden(&Serial, &double, 1e-3),
        hidden(&Serial, &single, 1.0),
    ];
    println!("of 20, the direct solver misses {counts:?}");
    InProcess::run(3, |comm| {
        hidden(
            comm,
            crate::suite::traces::augmented(comm).unwrap().original(),
            1e-3,
        )
    });
}

#[test]
fn a_two_level_method_smooths_by_its_formula_and_backwards_by_the_adjoint() {
    use Correction::{Additive, Balanced, CoarseFirst, CoarseLast, Deflated, Symmetric};
    let sparse = five_point(8, 0.1);
    let subdomains = grown(&sparse, &boxes(8, 2), 1).0;
    let [b, start] = [1, 2].map(|seed| DVector::from_vec(random_vector::<f64>(64, seed)));
    let residual = &b - &sparse * &start;
    for correction in [
        Additive,
        CoarseFirst,
        CoarseLast,
        Symmetric,
        Balanced,
        Deflated,
    ] {
        let fine = schwarz(&subdomains, Dirichlet, Sweep::MULTIPLICATIVE);
        let mut method = two_level(fine, &Nicolaides::default(), correction);
        let inverse = matrix_of(64, &mut method);
        for (direction, inverse) in [
            (Direction::Backward, inverse.transpose()),
            (Direction::Forward, inverse),
        ] {
            let mut x = start.clone();
            method.smooth(&Serial, direction, b.as_slice(), x.as_mut_slice());
            let expected = &start + inverse * &residual;
            assert!(
                gap(x.as_slice(), expected.as_slice()) < 1e-12,
                "{correction}, {direction:?}"
            );
        }
    }
}

#[test]
fn a_given_coarse_matrix_takes_the_place_of_the_galerkin_one() {
    let subdomains = grown(&random_matrix::<C64>(40, 3), &runs(40, 4), 1).0;
    let [p, q] = [1, 2].map(|seed| DMatrix::from_vec(40, 5, random_vector::<C64>(200, seed)));
    let problem = |given: &CsrMatrix<C64>| {
        let basis = CoarseBasis::new(5, rows_of(&p)).with_test(rows_of(&q));
        let given = DistributedMatrix::from_rows(&Serial, given)?;
        CoarseProblem::from_basis_and_matrix(&Serial, &subdomains, basis, given)
    };
    let given = random_matrix(5, 4);
    let mut coarse = CoarseCorrection::direct(&Serial, problem(&given).unwrap()).unwrap();
    let expected = &p * DMatrix::from(&given).try_inverse().unwrap() * q.adjoint();
    assert!(gap(matrix_of(40, &mut coarse).as_slice(), expected.as_slice()) < 1e-12);

    let message = |outcome: Result<_, Error>| outcome.err().unwrap().to_string();
    assert!(message(problem(&random_matrix(6, 4))).contains("coarse matrix is 6, but 5"));
    let updated = problem(&given).unwrap().with_values(&Serial, &subdomains);
    assert!(message(updated).contains("it was given"));
}
