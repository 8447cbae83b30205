//! Products of small matrices whose entries are vectors.
//!
//! The loops over lanes are plain Rust, compiled once for each instruction set. None fuses a
//! multiply with an add, so all give the same bits.

use pulp::{Simd, WithSimd};
use std::ops::{Add, Mul, Sub};

/// One number for each of eight grids. Arithmetic works lane by lane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f64; Lanes::COUNT]);

impl Lanes {
    /// The number of lanes.
    pub const COUNT: usize = 8;
}

macro_rules! lane_by_lane {
    ($operation:ident, $method:ident) => {
        impl $operation for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ([a, b, c, d, e, f, g, h], [s, t, u, v, w, x, y, z]) = (self.0, other.0);
                let one = f64::$method;
                Self([
                    one(a, s),
                    one(b, t),
                    one(c, u),
                    one(d, v),
                    one(e, w),
                    one(f, x),
                    one(g, y),
                    one(h, z),
                ])
            }
        }
    };
}

lane_by_lane!(Add, add);
lane_by_lane!(Sub, sub);
lane_by_lane!(Mul, mul);

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; Self::COUNT])
    }
}

/// An array read as a matrix: entry (i, k) lies at i `steps[0]` + k `steps[1]`.
pub(super) struct Strided<V> {
    pub values: V,
    pub steps: [usize; 2],
}

/// `output`(i, j) = Σ_k `matrix`(i, k) `input`(k, j), added to the old value if `accumulate`.
pub(super) struct Product<'a, C> {
    matrix: Strided<&'a [C]>,
    input: Strided<&'a [Lanes]>,
    output: Strided<&'a mut [Lanes]>,
    /// The ranges of i, k and j.
    sizes: [usize; 3],
    accumulate: bool,
}

impl<'a, C: Copy + Into<Lanes>> Product<'a, C> {
    /// The product with a matrix of `rows` × `columns` along one axis of a grid.
    ///
    /// # Panics
    /// If the arrays do not fit these sizes.
    pub fn along(
        axis: usize,
        matrix: Strided<&'a [C]>,
        [rows, columns]: [usize; 2],
        (input, output): (&'a [Lanes], &'a mut [Lanes]),
        accumulate: bool,
    ) -> Self {
        assert!(rows > 0 && columns > 0, "the matrix must not be empty");
        let lines = input.len() / columns;
        let last = (rows - 1) * matrix.steps[0] + (columns - 1) * matrix.steps[1];
        assert!(
            last < matrix.values.len() && output.len() == rows * lines,
            "the grids must fit the matrix"
        );
        let steps = |length| if axis == 0 { [1, length] } else { [lines, 1] };
        let (input, output) = (
            Strided {
                values: input,
                steps: steps(columns),
            },
            Strided {
                values: output,
                steps: steps(rows),
            },
        );
        Self {
            matrix,
            input,
            output,
            sizes: [rows, columns, lines],
            accumulate,
        }
    }

    /// The rows `i..i + R`, two lines at a time: six sums fit the registers of AVX2.
    #[inline(always)]
    fn rows<const R: usize>(&mut self, i: usize) {
        let lines = self.sizes[2];
        for pair in 0..lines / 2 {
            self.tile::<R, 2>(i, 2 * pair);
        }
        if lines % 2 == 1 {
            self.tile::<R, 1>(i, lines - 1);
        }
    }

    #[inline(always)]
    fn tile<const R: usize, const L: usize>(&mut self, i: usize, j: usize) {
        let Self {
            matrix,
            input,
            output,
            sizes,
            accumulate,
        } = self;
        let mut sums = [[Lanes::default(); L]; R];
        for k in 0..sizes[1] {
            for (row, sums) in sums.iter_mut().enumerate() {
                // SAFETY: the row and k are within `sizes`, whose last entry `along` has checked.
                let entry = unsafe { *matrix.values.get_unchecked(matrix.at(i + row, k)) }.into();
                for (line, sum) in sums.iter_mut().enumerate() {
                    // SAFETY: k < columns and the line < lines, and `input` has columns × lines values.
                    *sum = *sum
                        + entry * unsafe { *input.values.get_unchecked(input.at(k, j + line)) };
                }
            }
        }
        for (row, sums) in sums.iter().enumerate() {
            for (line, &sum) in sums.iter().enumerate() {
                let place = output.at(i + row, j + line);
                output.values[place] = if *accumulate {
                    output.values[place] + sum
                } else {
                    sum
                };
            }
        }
    }
}

impl<V> Strided<V> {
    #[inline(always)]
    fn at(&self, i: usize, k: usize) -> usize {
        i * self.steps[0] + k * self.steps[1]
    }
}

impl<C: Copy + Into<Lanes>> WithSimd for Product<'_, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        let rows = self.sizes[0];
        for triple in 0..rows / 3 {
            self.rows::<3>(3 * triple);
        }
        match rows % 3 {
            1 => self.rows::<1>(rows - 1),
            2 => self.rows::<2>(rows - 2),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scrambled;
    use pulp::Arch;

    #[test]
    fn the_portable_product_gives_the_bits_of_the_vector_product() {
        let fill = |count: usize, seed| -> Vec<Lanes> {
            (0..count)
                .map(|k| Lanes(std::array::from_fn(|lane| scrambled(8 * k + lane, seed))))
                .collect()
        };
        let (matrix, input) = (fill(5 * 4, 1), fill(4 * 7, 2));
        let [portable, vector] = [Arch::Scalar, Arch::new()].map(|arch| {
            let (matrix, mut output) = (
                Strided {
                    values: &matrix[..],
                    steps: [4, 1],
                },
                fill(5 * 7, 3),
            );
            arch.dispatch(Product::along(
                1,
                matrix,
                [5, 4],
                (&input, &mut output),
                true,
            ));
            output
        });
        assert_eq!(portable, vector);
    }
}
