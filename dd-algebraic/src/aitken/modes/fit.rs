//! Damping factors that are fitted to the sweeps themselves: Algorithms 2 and 3.

use super::system::NOISE_UNITS;
use super::{ModalInverse, TraceBases, two_strips};
use crate::aitken::steffensen::{Extrapolation, check_traces};
use dd_traits::{Communicator, Error, Scalar};

/// The sweeps that a fit takes. Each gives the tables of its input and its output.
const SAMPLES: usize = 3;

/// Aitken's formula with damping factors that are fitted to three sweeps, for each mode and subdomain.
/// It needs nothing but the traces, and one global reduction for each fit.
pub struct ModalFit<T> {
    inverse: ModalInverse<T>,
    /// The input and the output of the first sweep, if the other two are probes.
    base: Option<[Vec<T>; 2]>,
    sweeps: usize,
    tables: Vec<T>,
    left_alone: usize,
}

impl<T: Scalar> ModalFit<T> {
    /// Algorithm 2, a direct solver for a separable linear problem: three sweeps give the exact trace.
    ///
    /// The second and third start from the first one's input plus an irregular trace. Successive
    /// iterates would not do, since symmetry or a local source can make their changes dependent.
    /// Later sweeps are extrapolated with the same factors.
    pub fn by_probes(bases: TraceBases<T>) -> Self {
        let base = Some([0; 2].map(|_| vec![T::ZERO; bases.trace_len()]));
        Self {
            base,
            ..Self::in_cycles(bases)
        }
    }

    /// Algorithm 3, for any problem, nonlinear too: Steffensen cycles of three sweeps, a new fit,
    /// the extrapolation and one more sweep.
    ///
    /// A singular fit is truncated, and a mode whose fitted spectral radius reaches 1 is left alone. For two
    /// strips in parallel the fit is the scalar formula, on each trace and its value two sweeps before.
    pub fn in_cycles(bases: TraceBases<T>) -> Self {
        let tables = vec![T::ZERO; (2 * SAMPLES + 1) * bases.table_len()];
        Self {
            inverse: ModalInverse::unfitted(bases),
            base: None,
            sweeps: 0,
            tables,
            left_alone: 0,
        }
    }

    /// The modes that the last fit did not accelerate.
    pub fn modes_left_alone(&self) -> usize {
        self.left_alone
    }

    /// Fits the samples, and leaves new − old of the sample `start` in the last table.
    fn fit(&mut self, comm: &dyn Communicator, start: usize) {
        let size = self.inverse.bases.table_len();
        let (samples, change) = self.tables.split_at_mut(2 * SAMPLES * size);
        self.inverse.bases.share(comm, samples);
        let largest = largest(samples);
        for (k, change) in change.iter_mut().enumerate() {
            *change = samples[(2 * start + 1) * size + k] - samples[2 * start * size + k];
        }
        for k in 0..4 * size {
            samples[k] = samples[k + 2 * size] - samples[k];
        }
        self.inverse.system.fit(samples, largest);
        self.left_alone = self.inverse.system.factor(self.base.is_none());
    }

    /// Moves `new` to the fixed point that the samples of two strips in parallel point to.
    fn extrapolate_two_strips(&mut self, comm: &dyn Communicator, new: &mut [T]) {
        let bases = &mut self.inverse.bases;
        let size = bases.table_len();
        let modes = bases.modes();
        let (samples, rest) = self.tables.split_at_mut(2 * SAMPLES * size);
        bases.share(comm, samples);
        let noise = NOISE_UNITS * T::EPSILON * largest(samples);
        for start in (0..SAMPLES).map(|sample| 2 * sample * size) {
            (start..start + size).for_each(|k| samples[k] = samples[k + size] - samples[k]);
        }
        let changes = [0, 1, 2].map(|sample| &samples[2 * sample * size..][..size]);
        self.left_alone = two_strips::sum_later_changes(changes, noise, rest);
        bases.add(&|trace, mode| rest[trace * modes + mode], new);
    }
}

impl<T: Scalar> Extrapolation<T> for ModalFit<T> {
    fn advance(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<bool, Error> {
        check_traces(self.inverse.trace_len(), old, new)?;
        let sample = self.sweeps;
        let bases = &mut self.inverse.bases;
        if sample == SAMPLES && self.base.is_some() {
            return self.inverse.advance(comm, old, new);
        } else if sample == SAMPLES {
            self.sweeps = 0;
            return Ok(false);
        }
        let size = bases.table_len();
        bases.sample(sample, old, new, &mut self.tables);
        self.sweeps += 1;
        match (&mut self.base, self.sweeps == SAMPLES) {
            (None, false) => return Ok(false),
            (None, true) if bases.chain().is_parallel_pair() => {
                self.extrapolate_two_strips(comm, new);
                return Ok(true);
            }
            (None, true) => self.fit(comm, sample),
            (Some([input, output]), false) => {
                if sample == 0 {
                    input.copy_from_slice(old);
                    output.copy_from_slice(new);
                }
                let mut size = [largest(&self.tables[..2 * size])];
                comm.sum(&mut size);
                new.copy_from_slice(input);
                bases.add_probe(sample == 1, if size[0] > 0.0 { size[0] } else { 1.0 }, new);
                return Ok(true);
            }
            (Some([_, output]), true) => {
                new.copy_from_slice(output);
                self.fit(comm, 0);
            }
        }
        self.inverse
            .add_from(&self.tables[2 * SAMPLES * size..], new);
        Ok(true)
    }

    fn restart(&mut self) {
        self.sweeps = 0;
    }

    fn expected_len(&self) -> Option<usize> {
        Some(self.inverse.trace_len())
    }
}

fn largest<T: Scalar>(values: &[T]) -> f64 {
    values
        .iter()
        .fold(0.0, |largest, value| value.magnitude().max(largest))
}
