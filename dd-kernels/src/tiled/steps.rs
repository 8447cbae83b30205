//! The vector work of conjugate directions, each in one pass.

use super::terms::Parts;
use crate::local::lanes::LANES;
use crate::{parallel, vectorized};
use dd_traits::Scalar;

/// The length of one task's piece. It fixes the order of sums.
const PIECE: usize = 8192;

/// xᴴ y as its two parts, for a few thousand numbers.
#[inline(always)]
fn dot<S: Scalar>(x: &[S], y: &[S]) -> [f64; 2] {
    let mut sums = [S::ZERO; 2 * LANES];
    let ((x_lanes, x_rest), (y_lanes, y_rest)) = (
        x.as_chunks::<{ 2 * LANES }>(),
        y.as_chunks::<{ 2 * LANES }>(),
    );
    for (x, y) in x_lanes.iter().zip(y_lanes) {
        for lane in 0..2 * LANES {
            sums[lane] += x[lane].conjugate() * y[lane];
        }
    }
    for ((sum, x), &y) in sums.iter_mut().zip(x_rest).zip(y_rest) {
        *sum += x.conjugate() * y;
    }
    sums.iter()
        .fold([0.0; 2], |[re, im], sum| [re + sum.re(), im + sum.im()])
}

/// The two parts of this process's share of xᴴ y, for each pair. A pair with an empty vector gives 0.
pub fn products<S: Scalar, const N: usize>(pairs: [[&[S]; 2]; N]) -> [[f64; 2]; N] {
    let length = pairs[0][0].len();
    let of_pieces = parallel::map(length.div_ceil(PIECE), |number| {
        let piece = number * PIECE..length.min((number + 1) * PIECE);
        pairs.map(|pair| {
            let [x, y] = pair.map(|vector| vector.get(piece.clone()).unwrap_or(&[]));
            vectorized(
                #[inline(always)]
                || dot(x, y),
            )
        })
    });
    let mut sums = [[0.0; 2]; N];
    for of_piece in of_pieces {
        sums.as_flattened_mut()
            .iter_mut()
            .zip(of_piece.as_flattened())
            .for_each(|(sum, term)| *sum += term);
    }
    sums
}

/// y = a y + b x.
pub fn combine<S: Scalar>(a: S, y: &mut [S], b: S, x: &[S]) {
    crate::vector::update_with(y, x, move |y, x| *y = a * *y + b * x);
}

/// p = z − β p and q = w − β q, and then x += γ p and r −= α q. It returns this process's shares of ‖r‖² and ‖x‖².
///
/// # Panics
/// If the vectors differ in length.
pub fn step<S: Scalar>(
    [gamma, alpha, beta]: [S; 3],
    [z, w]: [&[S]; 2],
    changed: [&mut [S]; 4],
) -> [f64; 2] {
    let changed = changed.map(Parts::new);
    let squares = parallel::map(z.len().div_ceil(PIECE), |number| {
        let piece = number * PIECE..z.len().min((number + 1) * PIECE);
        // SAFETY: each task has a piece of its own.
        let [p, q, x, r] = changed
            .each_ref()
            .map(|vector| unsafe { vector.part(&piece) });
        let (z, w) = (&z[piece.clone()], &w[piece]);
        vectorized(
            #[inline(always)]
            || {
                advance([gamma, beta], z, p, x);
                advance([-alpha, beta], w, q, r);
                [dot(r, r)[0], dot(x, x)[0]]
            },
        )
    });
    [0, 1].map(|k| squares.iter().map(|of_piece| of_piece[k]).sum())
}

#[inline(always)]
fn advance<S: Scalar>([alpha, beta]: [S; 2], new: &[S], direction: &mut [S], sum: &mut [S]) {
    for ((&new, direction), sum) in new.iter().zip(direction).zip(sum) {
        *direction = new - beta * *direction;
        *sum += alpha * *direction;
    }
}
