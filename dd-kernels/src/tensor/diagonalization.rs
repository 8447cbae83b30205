//! The fast diagonalization method.

use super::Separable;
use super::product::{Lanes, Product, Strided};
use crate::scrambled;
use dd_traits::{Error, LocalAnalysis, LocalFactors, LocalSolver};
use pulp::Arch;

/// An eigenvalue below this share of the largest cannot be told from zero.
const SINGULAR: f64 = 64.0 * f64::EPSILON;
/// A solver is exact if a probe's residual is below this share of the right-hand side.
const EXACT: f64 = 1e-10;

/// Solves local problems by fast diagonalization, eight side by side in vector lanes.
///
/// With Vᵀ K V = Λ and Vᵀ M V = I on each axis, the inverse of a [`TensorSum`](super::TensorSum) is
/// (V_y ⊗ V_x) (I ⊗ Λ_x + Λ_y ⊗ I)⁻¹ (V_y ⊗ V_x)ᵀ. On n × n points a solve takes 8n³ operations and
/// 3n² stored numbers, where a dense factor takes 2n⁴ and n⁴/2.
///
/// An operator that is only near its tensor sum gets that sum's inverse. A probe solve tells the
/// two cases apart for [`LocalFactors::is_exact`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FastDiagonalization {}

impl<Op: Separable> LocalSolver<f64, Op> for FastDiagonalization {
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>> {
        let mut by_size: Vec<usize> = (0..sizes.len()).collect();
        by_size.sort_by_key(|&member| sizes[member]);
        by_size
            .chunks(Lanes::COUNT)
            .map(<[usize]>::to_vec)
            .collect()
    }

    fn analyse(&self, _: &[Op]) -> Result<Box<dyn LocalAnalysis<f64, Op>>, Error> {
        Ok(Box::new(*self))
    }

    fn name(&self) -> String {
        "fast diagonalization".into()
    }
}

impl<Op: Separable> LocalAnalysis<f64, Op> for FastDiagonalization {
    fn factor(&self, batch: &[Op]) -> Result<Box<dyn LocalFactors<f64>>, Error> {
        if batch.len() > Lanes::COUNT {
            return Err(Error::TooLarge {
                what: "operators in a batch",
                found: batch.len(),
                limit: Lanes::COUNT,
            });
        }
        let longest = |axis: usize| {
            batch
                .iter()
                .map(|member| member.tensor_sum().shape()[axis])
                .max()
        };
        let mut modes = Modes::zero([0, 1].map(|axis| longest(axis).unwrap_or(1)));
        for (member, operator) in batch.iter().enumerate() {
            modes
                .insert(operator)
                .map_err(|cause| Error::LocalSolveFailed {
                    member,
                    cause: cause.into(),
                })?;
        }
        modes.exact = modes.inverts(batch);
        Ok(Box::new(modes))
    }
}

/// The modes of a batch. A member with a smaller grid is padded with zeros.
struct Modes {
    shape: [usize; 2],
    /// V_x and V_y, row after row.
    vectors: [Vec<Lanes>; 2],
    inverse_sums: Vec<Lanes>,
    /// The slot of each member's unknowns.
    slots: Vec<Vec<usize>>,
    grids: [Vec<Lanes>; 2],
    exact: bool,
    arch: Arch,
}

impl Modes {
    fn zero(shape: [usize; 2]) -> Self {
        let grid = vec![Lanes::default(); shape[0] * shape[1]];
        Self {
            shape,
            vectors: shape.map(|size| vec![Lanes::default(); size * size]),
            inverse_sums: grid.clone(),
            slots: Vec::new(),
            grids: [grid.clone(), grid],
            exact: false,
            arch: crate::instructions(),
        }
    }

    /// Fills the next lane.
    fn insert(&mut self, operator: &impl Separable) -> Result<(), &'static str> {
        let (lane, sum, mut values) = (
            self.slots.len(),
            operator.tensor_sum(),
            [Vec::new(), Vec::new()],
        );
        for (axis, pencil) in sum.axes.iter().enumerate() {
            let vectors;
            (values[axis], vectors) = pencil
                .modes()
                .ok_or("a mass matrix is not positive definite")?;
            for (i, row) in vectors.row_iter().enumerate() {
                let places = &mut self.vectors[axis][i * self.shape[axis]..];
                places
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(place, &entry)| place.0[lane] = entry);
            }
        }
        let largest = values
            .iter()
            .flatten()
            .fold(0.0, |largest, value| value.abs().max(largest));
        for (places, along_y) in self.inverse_sums.chunks_mut(self.shape[0]).zip(&values[1]) {
            for (place, along_x) in places.iter_mut().zip(&values[0]) {
                place.0[lane] = 1.0 / (along_x + along_y);
                if (along_x + along_y).abs() <= SINGULAR * largest || !place.0[lane].is_finite() {
                    return Err(
                        "its tensor sum is singular, as with no reaction and no Robin term",
                    );
                }
            }
        }
        let [width, height] = sum.shape();
        let points = operator
            .grid_points()
            .map_or_else(|| (0..width * height).collect(), <[usize]>::to_vec);
        if points.len() != operator.size() || points.iter().any(|&point| point >= width * height) {
            return Err("its tensor sum must have one grid point for each unknown");
        }
        let slot =
            |point: &usize| (point / width * self.shape[0] + point % width) * Lanes::COUNT + lane;
        self.slots.push(points.iter().map(slot).collect());
        Ok(())
    }

    fn inverts(&mut self, batch: &[impl Separable]) -> bool {
        let mut values = vec![0.0; self.slot_count()];
        self.slots
            .iter()
            .flatten()
            .for_each(|&slot| values[slot] = scrambled(slot, 7));
        self.solve(&mut values);
        batch.iter().zip(&self.slots).all(|(operator, slots)| {
            let solution: Vec<f64> = slots.iter().map(|&slot| values[slot]).collect();
            let mut image = vec![0.0; slots.len()];
            operator.apply(&solution, &mut image);
            image
                .iter()
                .zip(slots)
                .all(|(image, &slot)| (image - scrambled(slot, 7)).abs() <= EXACT)
        })
    }

    /// Multiplies the first grid by V_y ⊗ V_x, or by its transpose.
    fn transform(&mut self, transposed: bool) {
        for (axis, (values, &size)) in self.vectors.iter().zip(&self.shape).enumerate() {
            let matrix = Strided {
                values: &values[..],
                steps: if transposed { [1, size] } else { [size, 1] },
            };
            let [input, output] = &mut self.grids;
            self.arch.dispatch(Product::along(
                axis,
                matrix,
                [size, size],
                (input, output),
                false,
            ));
            self.grids.swap(0, 1);
        }
    }
}

impl LocalFactors<f64> for Modes {
    fn slot_count(&self) -> usize {
        self.inverse_sums.len() * Lanes::COUNT
    }

    fn slots(&self, member: usize, slots: &mut [usize]) {
        slots.copy_from_slice(&self.slots[member]);
    }

    fn solve(&mut self, values: &mut [f64]) {
        let values = values.as_chunks_mut().0;
        self.grids[0]
            .iter_mut()
            .zip(&*values)
            .for_each(|(point, &given)| point.0 = given);
        self.transform(true);
        self.grids[0]
            .iter_mut()
            .zip(&self.inverse_sums)
            .for_each(|(mode, &inverse)| *mode = *mode * inverse);
        self.transform(false);
        values
            .iter_mut()
            .zip(&self.grids[0])
            .for_each(|(value, point)| *value = point.0);
    }

    fn is_exact(&self) -> bool {
        self.exact
    }
}
