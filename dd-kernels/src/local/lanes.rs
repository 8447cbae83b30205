//! Envelope factorization and substitution, on eight matrices at once.
//!
//! Row i of a triangle holds the `width` entries just left of the diagonal, and starts at
//! `starts[i]`. No row begins further left than the one before. An upper triangle is stored as its transpose. The loops over lanes are plain Rust,
//! compiled once for each instruction set; none fuses a multiply with an add, so all give the same bits.

use crate::{add_multiple, keep_in_lanes, memory};
use dd_traits::{Bundle, Scalar, bundle::WIDTH};

pub(crate) const LANES: usize = 8;

/// One entry of each matrix of a batch.
pub(crate) type Lanes<T> = [T; LANES];

/// Overwrites A by L D U, and its diagonal by D⁻¹. Without `upper`, U is Lᴴ if `conjugate` and else Lᵀ.
#[inline(always)]
pub(crate) fn factorize<T: Scalar>(
    starts: &[u32],
    diagonal: &mut [Lanes<T>],
    lower: &mut [Lanes<T>],
    mut upper: Option<&mut [Lanes<T>]>,
    conjugate: bool,
) {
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
        for lane in 0..LANES {
            diagonal[i][lane] = pivot[lane].reciprocal();
        }
    }
}

/// Forward substitution on `row`, with the rows of `done` that `starts` delimits.
#[inline(always)]
fn eliminate<T: Scalar>(row: &mut [Lanes<T>], done: &[Lanes<T>], starts: &[u32], conjugate: bool) {
    for j in 1..row.len() {
        let end = starts[j + 1] as usize;
        row[j] = subtract_products(row[j], &row[..j], &done[end - j..end], conjugate);
    }
}

/// How many entries ahead a triangle is fetched.
const LOOK_AHEAD: usize = 96;

/// The factors L D U, stored in the type `S`.
#[derive(Clone, Copy)]
pub(crate) struct Triangles<'a, S> {
    pub starts: &'a [u32],
    pub inverse_diagonal: &'a [Lanes<S>],
    pub lower: &'a [Lanes<S>],
    pub upper: &'a [Lanes<S>],
    /// Whether `upper` is to be conjugated.
    pub conjugate: bool,
}

impl<'a, S: Scalar> Triangles<'a, S> {
    /// Of `parts` that hold D⁻¹, L and, unless symmetry gives it, U.
    #[inline(always)]
    pub fn new(starts: &'a [u32], parts: &'a [Lanes<S>], conjugate: bool) -> Self {
        let rows = starts.len() - 1;
        let entries = starts[rows] as usize;
        let (inverse_diagonal, triangles) = parts.split_at(rows);
        Self {
            starts,
            inverse_diagonal,
            lower: &triangles[..entries],
            upper: &triangles[triangles.len() - entries..],
            conjugate,
        }
    }

    /// Overwrites `values` by (L D U)⁻¹ `values`.
    #[inline(always)]
    pub fn substitute<T: Scalar>(self, values: &mut [Lanes<T>]) {
        memory::prefetch_all(&self.lower[..LOOK_AHEAD.min(self.lower.len())]);
        self.substitute_with::<T, true>(values, || {});
    }

    /// The same, with a call of `at_row` for each row of each triangle. It `FETCHES` its factors unless a cache has them.
    #[inline(always)]
    pub fn substitute_with<T: Scalar, const FETCHES: bool>(
        self,
        values: &mut [Lanes<T>],
        mut at_row: impl FnMut(),
    ) {
        let Self {
            starts,
            lower,
            upper,
            inverse_diagonal,
            conjugate,
        } = self;
        for (i, ends) in starts.windows(2).enumerate() {
            let row = &lower[ends[0] as usize..ends[1] as usize];
            if FETCHES {
                memory::prefetch(inverse_diagonal, i);
            }
            at_row();
            let mut value = values[i];
            for (known, entry) in values[i - row.len()..i].iter().zip(row) {
                if FETCHES {
                    memory::prefetch(std::slice::from_ref(entry), LOOK_AHEAD);
                }
                value = subtract_product(value, known, entry, false);
            }
            values[i] = value;
        }
        for (value, inverse) in values.iter_mut().zip(inverse_diagonal) {
            *value = product(value, inverse);
        }
        for (i, ends) in starts.windows(2).enumerate().rev() {
            let (column, known) = (&upper[ends[0] as usize..ends[1] as usize], values[i]);
            at_row();
            // The nearest unknown comes first, since the next step waits for it.
            for (value, entry) in values[i - column.len()..i].iter_mut().zip(column).rev() {
                *value = subtract_product(*value, &known, entry, conjugate);
            }
        }
    }

    /// The same for eight right-hand sides in each lane.
    #[inline(always)]
    pub fn substitute_bundle<T: Scalar>(self, values: &mut [Lanes<Bundle<T>>]) {
        let Self {
            starts,
            lower,
            upper,
            inverse_diagonal,
            conjugate,
        } = self;
        for (i, ends) in starts.windows(2).enumerate() {
            let (row, mut value) = (&lower[ends[0] as usize..ends[1] as usize], values[i]);
            for (known, entry) in values[i - row.len()..i].iter().zip(row) {
                memory::prefetch(std::slice::from_ref(entry), LOOK_AHEAD);
                let entry = negated::<T, S>(entry, false);
                for lane in 0..LANES {
                    value[lane] = add_multiple(value[lane], entry[lane], &known[lane]);
                }
            }
            values[i] = value;
        }
        for (value, inverse) in values
            .as_flattened_mut()
            .iter_mut()
            .zip(inverse_diagonal.as_flattened())
        {
            *value = add_multiple([T::ZERO; WIDTH], inverse.cast(), value);
        }
        for (i, ends) in starts.windows(2).enumerate().rev() {
            let (column, known) = (&upper[ends[0] as usize..ends[1] as usize], values[i]);
            for (value, entry) in values[i - column.len()..i].iter_mut().zip(column).rev() {
                let entry = negated::<T, S>(entry, conjugate);
                for lane in 0..LANES {
                    value[lane] = add_multiple(value[lane], entry[lane], &known[lane]);
                }
            }
        }
    }
}

/// −`entry`, conjugated if asked. It is left in memory, from where one load fills a register with a lane.
#[inline(always)]
fn negated<T: Scalar, S: Scalar>(entry: &Lanes<S>, conjugate: bool) -> Lanes<T> {
    let mut result = [T::ZERO; LANES];
    for lane in 0..LANES {
        let value = -entry[lane].cast::<T>();
        result[lane] = if conjugate { value.conjugate() } else { value };
    }
    std::hint::black_box(&mut result);
    result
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
pub(crate) fn subtract_product<T: Scalar, S: Scalar>(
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
fn product<T: Scalar, S: Scalar>(left: &Lanes<T>, right: &Lanes<S>) -> Lanes<T> {
    let mut result = *left;
    keep_in_lanes();
    for lane in 0..LANES {
        result[lane] *= right[lane].cast::<T>();
    }
    result
}
