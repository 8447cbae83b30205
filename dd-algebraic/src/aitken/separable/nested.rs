//! Strips within strips, for a grid of subdomains.

use super::modal_strip::pencil;
use super::{AitkenDirect, SeparableOperator};
use crate::aitken::modes::AxisOperator;
use crate::aitken::sweeps::{LinearPatch, Strip};
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, Preconditioner, Scalar, Serial};

impl<T: Scalar> LinearPatch<T> {
    /// The problem of `operator` on `strip`, which an [`AitkenDirect`] solves on `inner` strips across
    /// the axis before the last. With such patches, p strips make a grid of p × `inner` subdomains.
    ///
    /// # Errors
    /// As for [`AitkenDirect::new`], and if the strip or its `source` does not fit the operator.
    pub fn nested(
        operator: &SeparableOperator<T>,
        strip: &Strip,
        inner: usize,
        source: Vec<T>,
    ) -> Result<Self, Error> {
        let (_, coupling) = strip.split_from(&operator.rows(strip.rows())?, 0..strip.unknowns())?;
        let plane: usize = operator.along().iter().map(AxisOperator::points).product();
        let width = strip.held_planes().count();
        Error::check_length("the strip", plane * width, strip.unknowns())?;
        let mut stiffness = CooMatrix::new(width, width);
        let mut mass = stiffness.clone();
        for (i, row) in pencil(strip, operator.across())?.0.into_iter().enumerate() {
            for j in i.saturating_sub(1)..width.min(i + 2) {
                stiffness.push(i, j, row.stiffness[j + 1 - i]);
                if row.mass[j + 1 - i] != T::ZERO {
                    mass.push(i, j, row.mass[j + 1 - i]);
                }
            }
        }
        // The axis across the strip becomes the fastest, so that the inner strips cut another.
        let across = AxisOperator::new((CsrMatrix::from(&stiffness), CsrMatrix::from(&mass)))?;
        let turned = SeparableOperator::of_axes([&[across], operator.along()].concat())?;
        let mut solver = AitkenDirect::new(&Serial, &turned, &turned.strips(inner)?)?;
        let [mut b, mut x] = [0; 2].map(|_| vec![T::ZERO; plane * width]);
        let inverse = move |values: &mut [T]| {
            let turn = |i: usize| i % plane * width + i / plane;
            values
                .iter()
                .enumerate()
                .for_each(|(i, &value)| b[turn(i)] = value);
            solver.apply(&Serial, &b, &mut x);
            values
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| *value = x[turn(i)]);
        };
        Self::with_inverse(inverse, coupling, source)
    }
}
