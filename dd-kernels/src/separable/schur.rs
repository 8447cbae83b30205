//! The complex Schur form, by the QR iteration with Wilkinson's shift.

use dd_traits::Complex;
use dd_traits::nalgebra::{ComplexField, DMatrix};

type C = Complex<f64>;

/// The steps without a deflation after which a shift is made up, and after which the search ends.
const STALL: usize = 10;
const MOST_STEPS: usize = 300;

/// A unitary Q and an upper triangular T with `matrix` = Q T Qᴴ, or `None` if the iteration fails.
pub fn schur_form(matrix: DMatrix<C>) -> Option<(DMatrix<C>, DMatrix<C>)> {
    let (mut q, mut t) = matrix.hessenberg().unpack();
    let (mut last, mut steps) = (t.nrows() - 1, 0);
    while last > 0 {
        let is_negligible = |k: &usize| {
            t[(*k, k - 1)].l1_norm()
                <= f64::EPSILON * (t[(*k, *k)].l1_norm() + t[(k - 1, k - 1)].l1_norm())
        };
        let first = (1..=last).rev().find(is_negligible).unwrap_or(0);
        if first > 0 {
            t[(first, first - 1)] = C::ZERO;
        }
        if first == last {
            (last, steps) = (last - 1, 0);
            continue;
        }
        steps += 1;
        (steps <= MOST_STEPS).then_some(())?;
        let (corner, below) = (t[(last, last)], t[(last, last - 1)]);
        let (half_gap, product) = (
            (t[(last - 1, last - 1)] - corner) / 2.0,
            t[(last - 1, last)] * below,
        );
        let root = ComplexField::sqrt(half_gap * half_gap + product);
        let nearer = if (half_gap - root).l1_norm() < (half_gap + root).l1_norm() {
            -root
        } else {
            root
        };
        let offset = if steps % STALL == 0 {
            C::new(0.75, 0.4) * below.l1_norm()
        } else {
            half_gap + nearer
        };
        chase_bulge(&mut q, &mut t, first, last, corner + offset);
    }
    Some((q, t))
}

/// One implicit QR step on the rows `first..=last`.
fn chase_bulge(q: &mut DMatrix<C>, t: &mut DMatrix<C>, first: usize, last: usize, shift: C) {
    let n = t.nrows();
    for k in first..last {
        let (x, y) = if k == first {
            (t[(k, k)] - shift, t[(k + 1, k)])
        } else {
            (t[(k, k - 1)], t[(k + 1, k - 1)])
        };
        let size = x.modulus().hypot(y.modulus());
        if size == 0.0 {
            continue;
        }
        let (c, s) = (x / size, y / size);
        for column in t.as_mut_slice().chunks_mut(n).skip(k.max(first + 1) - 1) {
            let (upper, lower) = (column[k], column[k + 1]);
            (column[k], column[k + 1]) =
                (c.conj() * upper + s.conj() * lower, c * lower - s * upper);
        }
        if k > first {
            t[(k + 1, k - 1)] = C::ZERO;
        }
        for (matrix, rows) in [(&mut *t, (k + 2).min(last) + 1), (&mut *q, n)] {
            let (left, right) = matrix.as_mut_slice()[k * n..].split_at_mut(n);
            for (left, right) in left[..rows].iter_mut().zip(right) {
                (*left, *right) = (*left * c + *right * s, *right * c.conj() - *left * s.conj());
            }
        }
    }
}
