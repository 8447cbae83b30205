//! Envelope factorization and substitution, on eight matrices at once.
//!
//! Row i of a triangle holds the `width` entries just left of the diagonal, and starts at
//! `starts[i]`. An upper triangle is stored as its transpose. The loops over lanes are plain Rust,
//! compiled once for each instruction set; none fuses a multiply with an add, so all give the same bits.

use crate::keep_in_lanes;
use dd_traits::Scalar;
use pulp::{Simd, WithSimd};

pub(super) const LANES: usize = 8;

/// One entry of each matrix of a batch.
pub(super) type Lanes<T> = [T; LANES];

/// Overwrites A by L D U. Without `upper`, U is Lᴴ if `conjugate` and else Lᵀ.
pub(super) struct Factorization<'a, T> {
    pub starts: &'a [u32],
    pub lower: &'a mut [Lanes<T>],
    pub upper: Option<&'a mut [Lanes<T>]>,
    /// The diagonal of A, and afterwards D⁻¹.
    pub diagonal: &'a mut [Lanes<T>],
    pub conjugate: bool,
}

impl<T: Scalar> WithSimd for Factorization<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { starts, lower, mut upper, diagonal, conjugate } = self;
        for i in 0..diagonal.len() {
            let (start, width) = (starts[i] as usize, (starts[i + 1] - starts[i]) as usize);
            let (lower_done, rest) = lower.split_at_mut(start);
            let row = &mut rest[..width];
            let (inverses, mut pivot) = (&diagonal[i - width..i], diagonal[i]);
            if let Some(upper) = upper.as_deref_mut() {
                let (upper_done, rest) = upper.split_at_mut(start);
                let column = &mut rest[..width];
                eliminate(row, upper_done, &starts[i - width..=i], false);
                eliminate(column, lower_done, &starts[i - width..=i], false);
                for ((left, above), inverse) in row.iter_mut().zip(column).zip(inverses) {
                    *above = product(above, inverse);
                    pivot = subtract_product(pivot, left, above, false);
                    *left = product(left, inverse);
                }
            } else {
                eliminate(row, lower_done, &starts[i - width..=i], conjugate);
                for (left, inverse) in row.iter_mut().zip(inverses) {
                    let scaled = product(left, inverse);
                    pivot = subtract_product(pivot, left, &scaled, conjugate);
                    *left = scaled;
                }
            }
            diagonal[i] = pivot.map(T::reciprocal);
        }
    }
}

/// Forward substitution on `row`, with the rows of `done` that `starts` delimits.
#[inline(always)]
fn eliminate<T: Scalar>(row: &mut [Lanes<T>], done: &[Lanes<T>], starts: &[u32], conjugate: bool) {
    for j in 1..row.len() {
        let end = starts[j + 1] as usize;
        let shared = j.min(end - starts[j] as usize);
        row[j] = subtract_products(row[j], &row[j - shared..j], &done[end - shared..end], conjugate);
    }
}

/// Overwrites `values` by (L D U)⁻¹ `values`, with triangles stored in the type `S`.
pub(super) struct Substitution<'a, T, S> {
    pub starts: &'a [u32],
    pub lower: &'a [Lanes<S>],
    pub upper: &'a [Lanes<S>],
    pub inverse_diagonal: &'a [Lanes<T>],
    /// Whether `upper` is to be conjugated.
    pub conjugate: bool,
    pub values: &'a mut [Lanes<T>],
}

impl<T: Scalar, S: Scalar> WithSimd for Substitution<'_, T, S> {
    type Output = ();

    #[inline(always)]
    fn with_simd<V: Simd>(self, _: V) {
        let Self { starts, lower, upper, inverse_diagonal, conjugate, values } = self;
        for (i, ends) in starts.windows(2).enumerate() {
            let row = &lower[ends[0] as usize..ends[1] as usize];
            values[i] = subtract_products(values[i], &values[i - row.len()..i], row, false);
        }
        for (value, inverse) in values.iter_mut().zip(inverse_diagonal) {
            *value = product(value, inverse);
        }
        for (i, ends) in starts.windows(2).enumerate().rev() {
            let (column, known) = (&upper[ends[0] as usize..ends[1] as usize], values[i]);
            // The nearest unknown comes first, since the next step waits for it.
            for (value, entry) in values[i - column.len()..i].iter_mut().zip(column).rev() {
                *value = subtract_product(*value, &known, entry, conjugate);
            }
        }
    }
}

/// `from` − Σ `left` `right`.
#[inline(always)]
fn subtract_products<T: Scalar, S: Scalar>(
    mut from: Lanes<T>,
    left: &[Lanes<T>],
    right: &[Lanes<S>],
    conjugate: bool,
) -> Lanes<T> {
    for (left, right) in left.iter().zip(right) {
        from = subtract_product(from, left, right, conjugate);
    }
    from
}

/// `from` − `left` `right`, with `right` conjugated if asked.
#[inline(always)]
fn subtract_product<T: Scalar, S: Scalar>(
    mut from: Lanes<T>,
    left: &Lanes<T>,
    right: &Lanes<S>,
    conjugate: bool,
) -> Lanes<T> {
    keep_in_lanes();
    for lane in 0..LANES {
        let right = right[lane].cast::<T>();
        from[lane] -= left[lane] * if conjugate { right.conjugate() } else { right };
    }
    from
}

#[inline(always)]
fn product<T: Scalar>(left: &Lanes<T>, right: &Lanes<T>) -> Lanes<T> {
    let mut result = *left;
    keep_in_lanes();
    for lane in 0..LANES {
        result[lane] *= right[lane];
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scrambled;

    #[test]
    fn the_portable_path_gives_the_bits_of_the_vector_path() {
        let starts: Vec<u32> = (0..=20).map(|i: u32| (0..i).map(|row| row.min(5)).sum()).collect();
        let fill = |count: usize, seed, shift: f64| -> Vec<Lanes<f64>> {
            (0..count)
                .map(|k| std::array::from_fn(|lane| shift + scrambled(k * LANES + lane, seed)))
                .collect()
        };
        let results = crate::vectorized::all_paths().into_iter().map(|arch| {
            let entries = starts[20] as usize;
            let (mut lower, mut upper) = (fill(entries, 1, 0.0), fill(entries, 2, 0.0));
            let (mut diagonal, mut values) = (fill(20, 3, 12.0), fill(20, 4, 0.0));
            let (starts, conjugate) = (&starts[..], false);
            let (lower, upper, diagonal) = (&mut lower[..], &mut upper[..], &mut diagonal[..]);
            arch.dispatch(Factorization { starts, lower, upper: Some(upper), diagonal, conjugate });
            let inverse_diagonal = diagonal;
            arch.dispatch(Substitution {
                starts,
                lower,
                upper,
                inverse_diagonal,
                conjugate,
                values: &mut values,
            });
            values
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|values| *values == results[0]));
    }
}
