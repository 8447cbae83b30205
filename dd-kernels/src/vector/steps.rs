//! The vector work of conjugate directions, each in one pass.

use super::{PIECE, stretch_dot, update_with};
use crate::{parallel, vectorized};
use dd_traits::Scalar;

/// The two parts of this process's share of xᴴ y, for each pair. A pair with an empty vector gives 0.
pub fn products<S: Scalar, const N: usize>(pairs: [[&[S]; 2]; N]) -> [[f64; 2]; N] {
    let length = pairs[0][0].len();
    let of_pieces = parallel::map(length.div_ceil(PIECE), |number| {
        let piece = number * PIECE..length.min((number + 1) * PIECE);
        pairs.map(|pair| {
            let [x, y] = pair.map(|vector| vector.get(piece.clone()).unwrap_or(&[]));
            let product = vectorized(
                #[inline(always)]
                || stretch_dot(x, y),
            );
            [product.re(), product.im()]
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
    update_with(y, x, move |y, x| *y = a * *y + b * x);
}

/// p = z − β p and q = w − β q, and then x += γ p and r −= α q. It returns this process's shares of ‖r‖² and ‖x‖²,
/// which cost next to nothing while the pieces are in the cache.
///
/// # Panics
/// If a vector is shorter than z.
pub fn step<S: Scalar>(
    [gamma, alpha, beta]: [S; 3],
    [z, w]: [&[S]; 2],
    changed: [&mut [S]; 4],
) -> [f64; 2] {
    let mut chunks = changed.map(|vector| vector[..z.len()].chunks_mut(PIECE));
    let mut pieces: Vec<[&mut [S]; 4]> = (0..z.len().div_ceil(PIECE))
        .map(|_| {
            chunks
                .each_mut()
                .map(|rest| rest.next().unwrap_or_default())
        })
        .collect();
    let squares = parallel::map_mut(&mut pieces, |number, [p, q, x, r]| {
        let [z, w] = [z, w].map(|vector| &vector[number * PIECE..][..p.len()]);
        vectorized(
            #[inline(always)]
            || {
                advance([gamma, beta], z, p, x);
                advance([-alpha, beta], w, q, r);
                [stretch_dot(r, r).re(), stretch_dot(x, x).re()]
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
