//! The bases, against their formulas.

use crate::aitken::cases::*;
use dd_algebraic::aitken::*;
use dd_algebraic::*;
use std::f64::consts::{PI, TAU};

/// Mode k is `formula(j, k)` at point j, and `analyse` undoes `synthesize`.
fn check<T: Scalar>(mut basis: impl TraceBasis<T>, formula: impl Fn(usize, usize) -> T) {
    let (coefficients, mut trace) = (noise::<T>(basis.modes(), 3), vec![T::ZERO; basis.points()]);
    basis.synthesize(&coefficients, &mut trace);
    let sum = |j| {
        coefficients
            .iter()
            .enumerate()
            .map(|(k, &value)| value * formula(j, k))
            .sum()
    };
    assert!(
        error(&trace, &(0..trace.len()).map(sum).collect::<Vec<T>>()) < 1e-12,
        "{} points",
        trace.len()
    );
    let mut found = vec![T::ZERO; basis.modes()];
    basis.analyse(&trace, &mut found);
    assert!(
        error(&found, &coefficients) < 1e-12,
        "{} points",
        trace.len()
    );
}

fn sine(n: usize, j: usize, k: usize) -> f64 {
    (PI * ((j + 1) * (k + 1)) as f64 / (n + 1) as f64).sin()
}

#[test]
fn sines_and_fourier_modes_follow_their_formulas() -> Outcome {
    for n in [1, 2, 3, 8, 15, 129, 210] {
        let angle = |j: usize, k: usize| TAU * (j * k.div_ceil(2)) as f64 / n as f64;
        let is_second = |k: usize| k > 0 && k.is_multiple_of(2);
        check(ModalBasis::sine(n)?, |j, k| sine(n, j, k));
        check(ModalBasis::sine(n)?, |j, k| {
            Complex::new(sine(n, j, k), 0.0)
        });
        check(ModalBasis::fourier(n)?, |j, k| {
            if is_second(k) {
                angle(j, k).sin()
            } else {
                angle(j, k).cos()
            }
        });
        let exponential = |angle: f64| Complex::new(angle.cos(), angle.sin());
        check(ModalBasis::fourier(n)?, |j, k| {
            exponential(if is_second(k) {
                -angle(j, k)
            } else {
                angle(j, k)
            })
        });
    }
    Ok(())
}

#[test]
fn a_tensor_product_keeps_its_lowest_modes() -> Outcome {
    let product = ModalBasis::sine(3)?.tensor(ModalBasis::sine(130)?);
    check(product.clone(), |j, k| {
        sine(3, j % 3, k % 3) * sine(130, j / 3, k / 3)
    });
    let of_lowest = ModalBasis::sine(3)?
        .lowest(2)
        .tensor(ModalBasis::sine(7)?.lowest(3));
    assert_eq!(
        (of_lowest.modes(), of_lowest.clone().lowest(9).modes()),
        (6, 6)
    );
    check(of_lowest, |j, k| {
        sine(3, j % 3, k % 2) * sine(7, j / 3, k / 2)
    });
    check(product.lowest(5), |j, k| {
        sine(3, j % 3, 0) * sine(130, j / 3, k)
    });
    Ok(())
}

#[test]
fn a_learnt_basis_finds_the_modes_in_the_traces() -> Outcome {
    let trace = |n: i32| {
        (0..20)
            .map(|j| 0.9f64.powi(n) * sine(20, j, 0) + 0.4f64.powi(n) * sine(20, j, 3))
            .collect()
    };
    let mut basis = LearntBasis::<f64>::from_traces(&(0..6).map(trace).collect::<Vec<_>>(), 1e-10)?;
    assert_eq!(basis.modes(), 2);
    let (later, mut coefficients, mut projected) = (trace(30), [0.0; 2], [0.0; 20]);
    basis.analyse(&later, &mut coefficients);
    basis.synthesize(&coefficients, &mut projected);
    assert!(error(&projected, &later) < 1e-13);
    Ok(())
}
