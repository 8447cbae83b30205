//! Every "converged" is judged in rational arithmetic.

use dd_solve::algebraic::{DistributedMatrix, InProcess, LinearOperator, Serial};
use dd_solve::nalgebra::{DMatrix, DVector};
use dd_solve::*;
use num_rational::BigRational;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).expect("a converged solution is finite")
}

/// Whether ‖b − A x‖ ≤ 2 `rtol` ‖b‖, with no rounding at all.
fn meets_twice<T: Scalar>(a: &DMatrix<T>, b: &[T], x: &[T], rtol: f64) -> bool {
    let parts = |value: T| [value.re(), value.im()].map(exact);
    let square = |[re, im]: [BigRational; 2]| &re * &re + &im * &im;
    let residual = |i: usize| {
        (0..x.len()).fold(parts(b[i]), |[re, im], k| {
            let [[p, q], [u, v]] = [a[(i, k)], x[k]].map(parts);
            [re - &p * &u + &q * &v, im - p * v - q * u]
        })
    };
    let left: BigRational = (0..b.len()).map(residual).map(square).sum();
    let whole: BigRational = b.iter().copied().map(parts).map(square).sum();
    left <= exact(2.0 * rtol).pow(2) * whole
}

/// A tiny system that is nearly singular, badly scaled, or both. Exponents go up to `range`.
fn awkward<T: Scalar>(rng: &mut ChaCha8Rng, range: f64) -> (DMatrix<T>, Vec<T>) {
    let n: usize = rng.random_range(2..=6);
    let gap = T::EPSILON.powf(rng.random_range(0.3..1.1));
    let mut number = || T::from_parts(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0));
    let noise = DMatrix::<T>::from_fn(n, n, |_, _| number());
    let thin = DMatrix::from_fn(n, n - 1, |_, _| number());
    let mut b = DVector::from_fn(n, |_, _| number());
    let mut a = match rng.random_range(0..4) {
        0 => DMatrix::from_fn(n, n, |i, k| {
            T::of(if i == k { (n - 1) as f64 + gap } else { -1.0 })
        }),
        1 => &thin * thin.adjoint() + DMatrix::identity(n, n) * T::of(gap),
        2 => &thin * noise.rows(0, n - 1) + noise.transpose() * T::of(gap),
        _ => noise,
    };
    if rng.random_bool(0.3) {
        b = &a * b;
    }
    let spread = [0.0, 0.0, 0.03, 0.15][rng.random_range(0..4)] * range;
    let [whole, of_b] =
        [0, 1].map(|_| [0.0, 0.0, 0.0, rng.random_range(-range..range)][rng.random_range(0..4)]);
    for i in 0..n {
        let [row, column] = [0, 1].map(|_| 10f64.powf(spread * rng.random_range(-1.0..1.0)));
        a.row_mut(i)
            .apply(|value| *value = value.times(row).times(10f64.powf(whole)));
        a.column_mut(i).apply(|value| *value = value.times(column));
    }
    (
        a,
        b.iter()
            .map(|value| value.times(10f64.powf(of_b)))
            .collect(),
    )
}

fn builders<T: Scalar>() -> Vec<SolverBuilder<T>> {
    let halves = || Solver::builder().parts(2).max_iterations(60);
    vec![
        Solver::builder(),
        Solver::builder()
            .krylov(KrylovMethod::Richardson)
            .max_iterations(30),
        halves(),
        halves().krylov(KrylovMethod::Cg),
        halves().krylov(KrylovMethod::BiCgStab).overlap(0),
        halves()
            .krylov(KrylovMethod::Gmres(GmresVariant::Left))
            .overlap(0)
            .coarse(Coarse::None),
        halves().method(Method::TwoLagrange),
        halves().method(Method::Aitken),
    ]
}

fn judge_many<T: Scalar>(cases: usize, range: f64, seed: u64) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut converged = 0;
    let mut at_rounding_limit = 0;
    for case in 0..cases {
        let (a, b) = awkward::<T>(&mut rng, range);
        let rtol = T::EPSILON.powf(rng.random_range(0.3..0.95));
        for builder in builders() {
            let Ok(mut solver) = builder.rtol(rtol).build(&CsrMatrix::from(&a)) else {
                continue;
            };
            match solver.solve(&b) {
                Ok((x, report)) => {
                    assert!(
                        meets_twice(&a, &b, &x, rtol),
                        "case {case}: {a:e}{b:?}\n{report}"
                    );
                    converged += 1;
                }
                Err(SolveError::NotConverged { x, report }) => {
                    assert!(
                        x.iter().all(|value| value.is_finite()),
                        "case {case}: {report}"
                    );
                    at_rounding_limit +=
                        usize::from(report.convergence.reason == StopReason::RoundingLimit);
                }
                Err(other) => assert!(
                    !other.to_string().contains("right-hand side has")
                        || b.iter().any(|b| !b.is_finite())
                ),
            }
        }
    }
    assert!(
        converged > cases && at_rounding_limit > cases / 4,
        "{converged}, {at_rounding_limit}"
    );
}

#[test]
fn converged_holds_exactly_on_tiny_nearly_singular_and_badly_scaled_systems() {
    judge_many::<f64>(120, 315.0, 1);
    judge_many::<Complex<f32>>(40, 40.0, 2);
}

fn nearly_singular(gap: f64) -> DMatrix<f64> {
    DMatrix::from_row_slice(2, 2, &[1.0 + gap, -1.0, -1.0, 1.0 + gap])
}

#[test]
fn a_residual_that_rounds_to_zero_is_not_convergence_on_one_rank_or_two() {
    for gap in [1e-15, 3e-15, 1e-14, 1e-12] {
        let a = nearly_singular(gap);
        for (b, ranks) in [
            ([1.0, 1.0], 1),
            ([1.0, 0.3], 1),
            ([1.0, 1.0], 2),
            ([1.0, 0.3], 2),
        ] {
            let shares = InProcess::run(ranks, |comm| {
                let (first, count) = (comm.rank(), 2 / ranks);
                let rows = CsrMatrix::from(&a.rows(first, count).into_owned());
                let matrix = DistributedMatrix::from_rows(comm, &rows).unwrap();
                let solved = Solver::builder()
                    .build_on(comm, matrix)
                    .unwrap()
                    .solve_on(comm, &b[first..][..count]);
                solved.ok().map(|(x, _)| x)
            });
            let x: Option<Vec<_>> = shares.into_iter().collect();
            // No pair of numbers this large has a difference near enough to 0.35.
            assert!(x.is_none() || b[1] == 1.0);
            assert!(
                x.is_none_or(|x| meets_twice(&a, &b, &x.concat(), 1e-8)),
                "{gap}"
            );
        }
    }
}

struct Dense(DMatrix<f64>);

impl LinearOperator<f64> for Dense {
    fn owned_rows(&self) -> usize {
        self.0.nrows()
    }

    fn apply(&self, _: &dyn algebraic::Communicator, x: &[f64], y: &mut [f64]) {
        y.copy_from_slice((&self.0 * DVector::from_column_slice(x)).as_slice());
    }
}

#[test]
fn rounding_that_hides_a_matrix_free_residual_is_named() {
    let a = nearly_singular(1e-13);
    let stand_in = DistributedMatrix::from_rows(&Serial, &CsrMatrix::from(&a)).ok();
    let mut solver = Solver::builder()
        .build_matrix_free(&Serial, Arc::new(Dense(a)), stand_in)
        .unwrap();
    let Err(SolveError::NotConverged { report, .. }) = solver.solve(&[1.0, 1.0]) else {
        panic!("the rounding of A x is far above the tolerance")
    };
    assert_eq!(report.convergence.reason, StopReason::RoundingLimit);
}

#[test]
fn a_norm_that_overflows_is_refused() {
    let a = CsrMatrix::identity(4) * 1e10;
    let error = Solver::builder()
        .build(&a)
        .unwrap()
        .solve(&[1e308; 4])
        .unwrap_err();
    assert!(error.to_string().contains("overflows"), "{error}");
}
