//! Vector work on all threads. Sums are over this process's slice, in a fixed order.

mod steps;

pub use steps::{combine, products, step};

use crate::parallel;
use dd_traits::Scalar;
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// The length of one task's piece. It fixes the order of sums, so it never depends on the threads.
const PIECE: usize = 8192;
/// A stretch of a few vectors that stays in the first-level cache.
const STRETCH: usize = 1024;
const LANES: usize = 16;

/// Calls `update(i, &mut y[i])` for every `i`.
#[inline]
pub fn update<T: Send>(y: &mut [T], update: impl Fn(usize, &mut T) + Sync) {
    for_each_piece(y, |start, y| {
        (start..).zip(y).for_each(|(i, y)| update(i, y))
    });
}

/// Calls `work(i)` for every `i` in `0..length`.
#[inline]
pub fn for_each(length: usize, work: &(impl Fn(usize) + Sync)) {
    update(&mut vec![(); length], |i, ()| work(i));
}

/// Calls `update(&mut y[i], x[i])` for every `i`.
#[inline]
pub fn update_with<T: Send, U: Copy + Sync>(
    y: &mut [T],
    x: &[U],
    update: impl Fn(&mut T, U) + Sync,
) {
    assert_eq!(x.len(), y.len(), "the vectors differ in length");
    for_each_piece(y, |start, y| {
        y.iter_mut()
            .zip(&x[start..])
            .for_each(|(y, &x)| update(y, x))
    });
}

/// Calls `work(j, y_j)` for each part y_j = y\[`offsets`\[j\]..`offsets`\[j + 1\]\]. The offsets start at 0.
pub fn update_parts<T: Send>(
    y: &mut [T],
    offsets: &[usize],
    work: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    fn split<T: Send>(
        y: &mut [T],
        parts: Range<usize>,
        offsets: &[usize],
        work: &(dyn Fn(usize, &mut [T]) + Sync),
    ) {
        let first = offsets[parts.start];
        if parts.len() <= 1 || y.len() <= STRETCH {
            return parts.for_each(|j| work(j, &mut y[offsets[j] - first..offsets[j + 1] - first]));
        }
        let middle = parts.start + parts.len() / 2;
        let (left, right) = y.split_at_mut(offsets[middle] - first);
        parallel::join(
            &mut || split(left, parts.start..middle, offsets, work),
            &mut || split(right, middle..parts.end, offsets, work),
        );
    }
    split(y, 0..offsets.len() - 1, offsets, work);
}

/// y = x.
pub fn copy<T: Scalar>(x: &[T], y: &mut [T]) {
    update_with(y, x, |y, x| *y = x);
}

/// y = 0.
pub fn clear<T: Scalar>(y: &mut [T]) {
    for_each_piece(y, |_, y| y.fill(T::ZERO));
}

/// y += a x.
pub fn add_scaled<T: Scalar>(a: T, x: &[T], y: &mut [T]) {
    update_with(y, x, |y, x| *y += a * x);
}

/// xᴴ y.
pub fn dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    assert_eq!(x.len(), y.len(), "the vectors differ in length");
    let [re, im] = sum_pieces(0..x.len(), &|piece| {
        let sum = stretch_dot(&x[piece.clone()], &y[piece]);
        [sum.re(), sum.im()]
    });
    T::from_parts(re, im)
}

/// ‖x‖².
pub fn norm_squared<T: Scalar>(x: &[T]) -> f64 {
    sum(x.len(), |i| [x[i].magnitude_squared()])[0]
}

/// Σ_i `terms(i)` for `i` in `0..length`: several sums in one pass.
#[inline]
pub fn sum<const N: usize>(length: usize, terms: impl Fn(usize) -> [f64; N] + Sync) -> [f64; N] {
    sum_pieces(0..length, &|piece| {
        piece.fold([0.0; N], |sums, i| add(sums, terms(i)))
    })
}

/// y += Σ_k `weights`\[k\] `basis`\[k\], in one pass over y.
pub fn add_combination<T: Scalar>(weights: &[T], basis: &[Vec<T>], y: &mut [T]) {
    for_each_piece(y, |start, y| {
        crate::instructions().dispatch(Projection {
            weights,
            basis,
            start,
            y,
            products: &mut [],
        });
    });
}

/// Workspace for Gram–Schmidt steps that read the basis from memory once each.
#[derive(Clone, Debug, Default)]
pub struct Projector<T> {
    partial_products: Vec<T>,
}

impl<T: Scalar> Projector<T> {
    /// Makes room for `vectors` basis vectors of the given `length`.
    pub fn reserve(&mut self, length: usize, vectors: usize) {
        let needed = length.div_ceil(PIECE) * (vectors + 1);
        self.partial_products
            .resize(needed.max(self.partial_products.len()), T::ZERO);
    }

    /// y += Σ_k `weights`\[k\] `basis`\[k\], and then `products` = (Vᴴ y, yᴴ y) for the whole basis V.
    pub fn update_and_project(
        &mut self,
        weights: &[T],
        basis: &[Vec<T>],
        y: &mut [T],
        products: &mut [T],
    ) {
        let count = basis.len() + 1;
        self.reserve(y.len(), basis.len());
        let partials = &mut self.partial_products[..y.len().div_ceil(PIECE) * count];
        let piece = |k: usize, y: &mut [T], products: &mut [T]| {
            products.fill(T::ZERO);
            crate::instructions().dispatch(Projection {
                weights,
                basis,
                start: k * PIECE,
                y,
                products,
            });
        };
        by_pieces(0, y, partials, &piece);
        products[..count].fill(T::ZERO);
        for partial in partials.chunks(count) {
            products
                .iter_mut()
                .zip(partial)
                .for_each(|(sum, &term)| *sum += term);
        }
    }
}

/// One piece of [`Projector::update_and_project`]. With no room for products, it only updates.
struct Projection<'a, T> {
    weights: &'a [T],
    basis: &'a [Vec<T>],
    start: usize,
    y: &'a mut [T],
    products: &'a mut [T],
}

impl<T: Scalar> WithSimd for Projection<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for (k, y) in self.y.chunks_mut(STRETCH).enumerate() {
            let (start, length) = (self.start + k * STRETCH, y.len());
            for (&weight, vector) in self.weights.iter().zip(self.basis) {
                for (y, &x) in y.iter_mut().zip(&vector[start..][..length]) {
                    *y += weight * x;
                }
            }
            if let Some((square, products)) = self.products.split_last_mut() {
                for (product, vector) in products.iter_mut().zip(self.basis) {
                    *product += stretch_dot(&vector[start..][..length], y);
                }
                *square += stretch_dot(y, y);
            }
        }
    }
}

#[inline(always)]
fn stretch_dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    let ((x_lanes, x_rest), (y_lanes, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
    let mut sums = [T::ZERO; LANES];
    for (x, y) in x_lanes.iter().zip(y_lanes) {
        for lane in 0..LANES {
            sums[lane] += x[lane].conjugate() * y[lane];
        }
    }
    let rest: T = x_rest
        .iter()
        .zip(y_rest)
        .map(|(&x, &y)| x.conjugate() * y)
        .sum();
    sums.into_iter().sum::<T>() + rest
}

#[inline]
fn for_each_piece<T: Send>(y: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    parallel::chunks(y, PIECE, &|k, y| work(k * PIECE, y));
}

/// Calls `work(k, piece, share)` for each piece of `y`, from number `first` on, with its equal share of `results`.
fn by_pieces<T: Send>(
    first: usize,
    y: &mut [T],
    results: &mut [T],
    work: &(impl Fn(usize, &mut [T], &mut [T]) + Sync),
) {
    let pieces = y.len().div_ceil(PIECE);
    if pieces <= 1 {
        return work(first, y, results);
    }
    let half = pieces / 2;
    let (left, right) = y.split_at_mut(half * PIECE);
    let (left_results, right_results) = results.split_at_mut(results.len() / pieces * half);
    parallel::join(
        &mut || by_pieces(first, left, left_results, work),
        &mut || by_pieces(first + half, right, right_results, work),
    );
}

fn sum_pieces<const N: usize>(
    range: Range<usize>,
    piece_sum: &(dyn Fn(Range<usize>) -> [f64; N] + Sync),
) -> [f64; N] {
    if range.len() <= PIECE {
        return piece_sum(range);
    }
    let middle = range.start + range.len().div_ceil(2 * PIECE) * PIECE;
    let [mut left, mut right] = [[0.0; N]; 2];
    parallel::join(
        &mut || left = sum_pieces(range.start..middle, piece_sum),
        &mut || right = sum_pieces(middle..range.end, piece_sum),
    );
    add(left, right)
}

#[inline(always)]
fn add<const N: usize>(left: [f64; N], right: [f64; N]) -> [f64; N] {
    std::array::from_fn(|k| left[k] + right[k])
}
