//! Strips within strips, for a grid of subdomains.

use super::modal_strip::split_axis;
use super::{AitkenDirect, SeparableOperator};
use crate::aitken::modes::AxisOperator;
use crate::aitken::sweeps::{LinearPatch, Strip};
use dd_traits::{Error, Preconditioner, Scalar, Serial};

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
        let [[stiffness, mass], _] = split_axis(strip, operator.across())?;
        let width = mass.nrows();
        Error::check_length("the strip", plane * width, strip.unknowns())?;
        // The axis across the strip becomes the fastest, so that the inner strips cut another.
        let across = AxisOperator::new((stiffness, mass))?;
        let turned = SeparableOperator::of_axes([&[across], operator.along()].concat())?;
        let mut solver = AitkenDirect::new(&Serial, &turned, &turned.strips(inner)?)?;
        let [mut b, mut x] = [0; 2].map(|_| vec![T::ZERO; plane * width]);
        let inverse = move |values: &mut [T]| {
            let turn = |i: usize| i % plane * width + i / plane;
            (0..b.len()).for_each(|i| b[turn(i)] = values[i]);
            solver.apply(&Serial, &b, &mut x);
            (0..x.len()).for_each(|i| values[i] = x[turn(i)]);
        };
        Self::with_inverse(inverse, coupling, source)
    }
}
