//! The dense loops of a front.

use crate::{across_lanes, keep_in_lanes, vectorized};
use dd_traits::Scalar;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

/// A number in which factors are made.
pub(crate) trait Entry: Scalar + faer::traits::ComplexField {}

impl<D: Scalar + faer::traits::ComplexField> Entry for D {}

/// Some columns that lie `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a, D> {
    pub values: &'a [D],
    pub stride: usize,
    pub count: usize,
}

impl<'a, D: Entry> Columns<'a, D> {
    fn rows(self, first: usize, rows: usize) -> MatRef<'a, D> {
        MatRef::from_column_major_slice_with_stride(
            &self.values[first..],
            rows,
            self.count,
            self.stride,
        )
    }
}

/// C ← C − L Rᵀ, where C has these `rows` and lies `stride` apart, and L and R are read from the row `first` on.
pub(super) fn subtract_product<D: Entry>(
    target: &mut [D],
    rows: usize,
    stride: usize,
    [left, right]: [Columns<D>; 2],
    first: usize,
) {
    let columns = target.len().div_ceil(stride);
    matmul(
        MatMut::from_column_major_slice_with_stride_mut(target, rows, columns, stride),
        Accum::Add,
        left.rows(first, rows),
        right.rows(first, columns).transpose(),
        -D::ONE,
        Par::Seq,
    );
}

/// `target` ← `target` − L r, where L is read from the row `first` on, and r is the row `row` of R.
pub(super) fn subtract_columns<D: Entry>(
    target: &mut [D],
    [left, right]: [Columns<D>; 2],
    first: usize,
    row: usize,
) {
    let length = target.len();
    vectorized(
        #[inline(always)]
        || {
            let target = &mut target[..length];
            let column = |k: usize| &left.values[k * left.stride + first..][..length];
            let factor = |k: usize| right.values[k * right.stride + row];
            let in_fours = left.count / 4 * 4;
            for k in (0..in_fours).step_by(4) {
                let [a, b, c, d] = [column(k), column(k + 1), column(k + 2), column(k + 3)];
                let [p, q, r, s] = [factor(k), factor(k + 1), factor(k + 2), factor(k + 3)];
                for i in 0..length {
                    target[i] -= (a[i] * p + b[i] * q) + (c[i] * r + d[i] * s);
                }
            }
            for k in in_fours..left.count {
                let factor = factor(k);
                for (target, &value) in target.iter_mut().zip(column(k)) {
                    *target -= value * factor;
                }
            }
        },
    );
}

/// The largest real or imaginary part, by size. It is NaN if any part is.
pub(super) fn largest<D: Entry>(values: &[D]) -> f64 {
    // The bits of a float without its sign are ordered like its size.
    vectorized(
        #[inline(always)]
        || {
            if D::EPSILON > f64::EPSILON {
                let bits = bytemuck::cast_slice::<D, u32>(values).iter();
                f32::from_bits(bits.fold(0, |most, bits| most.max(bits << 1)) >> 1).into()
            } else {
                let bits = bytemuck::cast_slice::<D, u64>(values).iter();
                f64::from_bits(bits.fold(0, |most, bits| most.max(bits << 1)) >> 1)
            }
        },
    )
}

/// Clears the entries that are far below rounding. Their products would be denormal, and slow.
pub(super) fn flush<D: Entry>(values: &mut [D]) {
    vectorized(
        #[inline(always)]
        || {
            if D::EPSILON > f64::EPSILON {
                for part in bytemuck::cast_slice_mut::<D, f32>(values) {
                    *part = if part.abs() < 1e-17 { 0.0 } else { *part };
                }
            } else {
                for part in bytemuck::cast_slice_mut::<D, f64>(values) {
                    *part = if part.abs() < 1e-150 { 0.0 } else { *part };
                }
            }
        },
    );
}

/// Σ a_i x_i, with each a_i conjugated if `conjugate`.
#[inline(always)]
pub(super) fn dot<D: Scalar, W: Scalar>(stored: &[D], x: &[W], conjugate: bool) -> W {
    let term = |a: D, x: W| if conjugate { a.conjugate() } else { a }.cast::<W>() * x;
    let (stored_runs, stored_rest) = stored.as_chunks::<8>();
    let (runs, rest) = x.as_chunks::<8>();
    let mut lanes = [W::ZERO; 8];
    for (stored, x) in stored_runs.iter().zip(runs) {
        keep_in_lanes();
        for lane in 0..8 {
            lanes[lane] += term(stored[lane], x[lane]);
        }
    }
    let mut sum = across_lanes(lanes, |left, right| left + right);
    for (&a, &x) in stored_rest.iter().zip(rest) {
        sum += term(a, x);
    }
    sum
}
