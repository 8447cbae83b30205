//! Aitken's formula in a Schur basis, where each mode also feels the later ones.

use super::modal_strip::ModalStrip;
use crate::aitken::modes::{AxisOperator, ModalBasis, ModalSystem};
use crate::aitken::sweeps::{Patch, Strips};
use dd_traits::{Error, Scalar};
use std::ops::Range;

/// A strip with its homogeneous solution, which its data follows.
struct Lines<T> {
    strip: ModalStrip<T>,
    values: Vec<T>,
    traces: Range<usize>,
}

/// Solves (I − P) z = d from the last mode to the first. Every process does so for all strips, which
/// takes no exchange.
pub(super) struct BackSubstitution<T> {
    strips: Vec<Lines<T>>,
    /// Each trace's writer, and its weights on that strip's planes.
    readings: Vec<(usize, Vec<(usize, f64)>)>,
    modes: usize,
    /// One mode's d, and what the later modes add to it.
    changes: Vec<[T; 2]>,
}

impl<T: Scalar> BackSubstitution<T> {
    pub(super) fn new(
        strips: &Strips,
        across: &AxisOperator<T>,
        basis: &ModalBasis<T>,
    ) -> Result<Self, Error> {
        let chain = strips.chain();
        if chain.is_sequential() {
            return Err(Error::invalid(
                "sweep",
                "a Schur basis needs the parallel one",
            ));
        }
        let lines = strips.iter().map(|strip| {
            let traces = chain.read_before(strip.number())..chain.read_before(strip.number() + 1);
            let values = vec![T::ZERO; strip.unknowns() + strip.data_len()];
            Ok(Lines {
                strip: ModalStrip::new(&strip, across, basis)?,
                values,
                traces,
            })
        });
        let reading = |(writer, _, is_right)| (writer, strips.strip(writer).reading(is_right));
        Ok(Self {
            strips: lines.collect::<Result<_, Error>>()?,
            readings: (0..chain.traces())
                .map(|trace| reading(chain.ends(trace)))
                .collect(),
            modes: strips.plane_size(),
            changes: vec![[T::ZERO; 2]; chain.traces()],
        })
    }

    /// Replaces the table of d by that of z − d.
    pub fn extrapolate(&mut self, system: &mut ModalSystem<T>, table: &mut [T]) {
        let Self {
            strips,
            readings,
            modes,
            changes,
        } = self;
        let modes = *modes;
        for mode in (0..modes).rev() {
            strips
                .iter_mut()
                .for_each(|lines| lines.solve(mode, modes, |_| T::ZERO));
            for (trace, (writer, terms)) in readings.iter().enumerate() {
                let values = &strips[*writer].values;
                let felt = terms
                    .iter()
                    .map(|&(plane, weight)| values[plane * modes + mode].times(weight))
                    .sum();
                changes[trace] = [table[trace * modes + mode], felt];
                table[trace * modes + mode] += felt;
            }
            system.extrapolate(mode, table);
            changes
                .iter()
                .enumerate()
                .for_each(|(trace, [_, felt])| table[trace * modes + mode] += *felt);
            let fixed_point = |trace: usize| changes[trace][0] + table[trace * modes + mode];
            strips
                .iter_mut()
                .for_each(|lines| lines.solve(mode, modes, fixed_point));
        }
    }
}

impl<T: Scalar> Lines<T> {
    fn solve(&mut self, mode: usize, modes: usize, trace: impl Fn(usize) -> T) {
        let (u, data) = self.values.split_at_mut(self.strip.unknowns());
        u.iter_mut()
            .skip(mode)
            .step_by(modes)
            .for_each(|value| *value = T::ZERO);
        data.iter_mut()
            .skip(mode)
            .step_by(modes)
            .zip(self.traces.clone())
            .for_each(|(value, k)| *value = trace(k));
        self.strip.solve_coupled(mode, data, u);
    }
}
