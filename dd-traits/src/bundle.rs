//! Eight vectors that are stored row by row.
//!
//! A kernel then reads its matrix once for all of them, and each entry serves a whole vector register.

use crate::Scalar;

/// The number of vectors in a bundle.
pub const WIDTH: usize = 8;

/// One row of [`WIDTH`] vectors. A slice of these holds the whole vectors.
pub type Bundle<T> = [T; WIDTH];

/// Calls `work` on each vector of `input` and its partner in `output`, through copies that it allocates.
pub fn one_by_one<T: Scalar>(
    input: &[Bundle<T>],
    output: &mut [Bundle<T>],
    work: &mut dyn FnMut(&[T], &mut [T]),
) {
    let (mut given, mut result) = (vec![T::ZERO; input.len()], vec![T::ZERO; output.len()]);
    for k in 0..WIDTH {
        given
            .iter_mut()
            .zip(input)
            .for_each(|(value, row)| *value = row[k]);
        result
            .iter_mut()
            .zip(&*output)
            .for_each(|(value, row)| *value = row[k]);
        work(&given, &mut result);
        output
            .iter_mut()
            .zip(&result)
            .for_each(|(row, &value)| row[k] = value);
    }
}
