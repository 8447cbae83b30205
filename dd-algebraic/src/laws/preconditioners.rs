//! What a Krylov method needs of a preconditioner.

use super::Violation;
use super::equivalences::{compare, random};
use crate::study::IterationOperator;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Complex, Error, LinearOperator, Preconditioner, Scalar, Serial};

type Map<'a, T> = &'a mut dyn FnMut(&[T]) -> Result<Vec<T>, Error>;

/// M⁻¹ is a fixed linear map on vectors of so many `rows`, as every Krylov method needs but the flexible ones. It ignores
/// what its output held.
///
/// # Errors
/// With the first row where M⁻¹ (a r + s) misses a M⁻¹ r + M⁻¹ s.
pub fn linear_preconditioner<T: Scalar>(
    rows: usize,
    method: &mut dyn Preconditioner<T>,
) -> Result<(), Violation> {
    method.check_rows(rows)?;
    let mut calls = 0;
    check_linear("the linearity of the preconditioner", rows, &mut |r| {
        calls += 1;
        let mut z = random(rows, 10 + calls);
        method.apply(&Serial, r, &mut z);
        Ok(z)
    })
}

/// M⁻¹ is linear and Hermitian, as CG and MINRES need.
///
/// # Errors
/// With the entry that differs most from its mirror image.
pub fn symmetric_preconditioner<T: Scalar>(
    rows: usize,
    method: &mut dyn Preconditioner<T>,
) -> Result<(), Violation> {
    let inverse = dense(rows, method)?;
    let gaps = (&inverse - inverse.adjoint()).map(|gap| gap.magnitude());
    if rows == 0 || gaps.max() <= T::EPSILON.sqrt() * inverse.map(|entry| entry.magnitude()).max() {
        return Ok(());
    }
    let (i, k) = gaps.iamax_full();
    let finding = format!(
        "at the entries ({i}, {k}) and ({k}, {i}) of M⁻¹, which are {:.6e} and {:.6e}",
        inverse[(i, k)],
        inverse[(k, i)]
    );
    Err(Violation::found(
        "the symmetry of the preconditioner",
        finding,
    ))
}

/// M⁻¹ is linear, and Re rᴴ M⁻¹ r > 0 for all r ≠ 0.
///
/// # Errors
/// With the least eigenvalue of its Hermitian part.
pub fn definite_preconditioner<T: Scalar>(
    rows: usize,
    method: &mut dyn Preconditioner<T>,
) -> Result<(), Violation> {
    check_definite(
        "the definiteness of the preconditioner",
        "for M⁻¹",
        &dense(rows, method)?,
    )
}

/// The two preconditioned operators M⁻¹ A have the same eigenvalues, apart from 0 and 1. So do BDDC and FETI-DP from the same
/// parts (Mandel, Dohrmann and Tezaur 2005).
///
/// # Errors
/// With the first eigenvalue of either that the other lacks.
pub fn same_spectrum<T: Scalar>(
    first: (&dyn LinearOperator<T>, &mut dyn Preconditioner<T>),
    second: (&dyn LinearOperator<T>, &mut dyn Preconditioner<T>),
) -> Result<(), Violation> {
    let allowed = T::EPSILON.powf(0.4);
    let spectrum = |(operator, method): (&dyn LinearOperator<T>, &mut dyn Preconditioner<T>)| {
        let of_errors = IterationOperator::of_method(operator, method).spectrum()?;
        Ok::<Vec<Complex<f64>>, Error>(of_errors.into_iter().map(|value| 1.0 - value).collect())
    };
    let spectra = [spectrum(first)?, spectrum(second)?];
    for (name, own, other) in [
        ("first", &spectra[0], &spectra[1]),
        ("second", &spectra[1], &spectra[0]),
    ] {
        let mut unmatched = other.clone();
        for &value in own
            .iter()
            .filter(|&&value| value.norm() > allowed && (value - 1.0).norm() > allowed)
        {
            let distance = |k: usize| (unmatched[k] - value).norm();
            match (0..unmatched.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
                Some(nearest) if distance(nearest) <= allowed * value.norm().max(1.0) => {
                    _ = unmatched.swap_remove(nearest)
                }
                _ => {
                    return Err(Violation::found(
                        "the equality of the spectra",
                        format!("at {value:.6}, which only the {name} has"),
                    ));
                }
            }
        }
    }
    Ok(())
}

/// The factor is large and negative, so that a map which clips or cuts off small values shows.
pub(super) fn check_linear<T: Scalar>(
    law: &'static str,
    length: usize,
    map: Map<T>,
) -> Result<(), Violation> {
    let factor = T::from_parts(-37.0, 11.0);
    let [first, second] = [0, 1].map(|seed| random::<T>(length, seed));
    let combined =
        |a: &[T], b: &[T]| Vec::from_iter(a.iter().zip(b).map(|(&a, &b)| factor * a + b));
    let expected = combined(&map(&first)?, &map(&second)?);
    let found = map(&combined(&first, &second))?;
    let size = expected
        .iter()
        .map(|value| value.magnitude())
        .fold(f64::MIN_POSITIVE, f64::max);
    let [found, expected] = [found, expected]
        .map(|values| Vec::from_iter(values.into_iter().map(|value| value.times(size.recip()))));
    compare(
        law,
        "on a combination of two vectors, relative to the largest value, at entry",
        &found,
        &expected,
        Ok(()),
    )
}

pub(super) fn check_definite<T: Scalar>(
    law: &'static str,
    place: &str,
    matrix: &DMatrix<T>,
) -> Result<(), Violation> {
    // Units of the unknowns do not count.
    let roots = matrix.map_diagonal(|entry| {
        Some(entry.magnitude().sqrt())
            .filter(|&root| root > 0.0)
            .unwrap_or(1.0)
    });
    let hermitian = matrix.map_with_location(|i, k, entry| {
        (entry + matrix[(k, i)].conjugate()).cast::<Complex<f64>>() / (2.0 * roots[i] * roots[k])
    });
    let eigenvalues = if matrix.is_empty() {
        Some(Vec::new())
    } else {
        dd_kernels::eigenvalues(&hermitian)
    };
    let least = eigenvalues.map_or(f64::NAN, |values| {
        values.iter().map(|value| value.re).fold(1.0, f64::min)
    });
    if least > 1e2 * T::EPSILON {
        return Ok(());
    }
    Err(Violation::found(
        law,
        format!(
            "{place}, whose Hermitian part has the eigenvalue {least:.3e} when its diagonal is scaled to 1"
        ),
    ))
}

fn dense<T: Scalar>(
    rows: usize,
    method: &mut dyn Preconditioner<T>,
) -> Result<DMatrix<T>, Violation> {
    linear_preconditioner(rows, method)?;
    let mut inverse = DMatrix::identity(rows, rows);
    for column in inverse.as_mut_slice().chunks_mut(rows.max(1)) {
        let unit = column.to_vec();
        method.apply(&Serial, &unit, column);
    }
    Ok(inverse)
}
