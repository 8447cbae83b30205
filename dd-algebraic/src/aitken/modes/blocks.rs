//! (I − P)⁻¹ with one dense block for each mode: Remark 4.2.

use super::TraceBases;
use crate::aitken::steffensen::{Extrapolation, check_traces};
use crate::aitken::sweeps::Chain;
use crate::sweep::Factorization;
use dd_kernels::parallel;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{AffineTraceOperator, Communicator, CsrMatrix, Error, Scalar, TraceBasis};

/// Aitken's formula on a cylinder A × (s, n), whose cross-section A is cut in any way.
///
/// The trace is a list of lines along the cylinder. If the operator separates along them, a mode of one line reaches only the
/// same mode of the others, and one sweep with this [`Extrapolation`] gives the exact trace. Unlike a
/// [`ModalInverse`](super::ModalInverse) it assumes no pattern, so it also serves a [relaxed](crate::Relaxed) sweep.
pub struct ModalBlocks<T> {
    bases: TraceBases<T>,
    /// For each mode, I − P between the lines.
    inverses: Vec<Factorization<T>>,
    table: Vec<T>,
}

impl<T: Scalar> ModalBlocks<T> {
    /// Measures the blocks by one homogeneous sweep for each line, which carries all modes at once. The lines are consecutive
    /// runs of the trace, each in `basis`. Every process holds all blocks.
    ///
    /// # Errors
    /// Those of the sweep, and if the trace is no list of such lines, or a mode has no single fixed point.
    pub fn probed(
        comm: &dyn Communicator,
        sweep: &mut dyn AffineTraceOperator<T>,
        basis: impl TraceBasis<T> + Clone + 'static,
    ) -> Result<Self, Error> {
        let length = sweep.trace_len();
        let own_lines = length / basis.points().max(1);
        comm.agree(Error::check_length(
            "a trace of whole lines",
            own_lines * basis.points(),
            length,
        ))?;
        let lines = comm.total(own_lines);
        let mut bases = TraceBases::new(comm, Chain::unknown(lines), vec![basis; own_lines])?;
        let modes = bases.modes();
        let mut blocks = vec![DMatrix::<T>::identity(lines, lines); modes];
        let mut table = vec![T::ZERO; bases.table_len()];
        let [mut probe, mut image] = [0; 2].map(|_| vec![T::ZERO; length]);
        for source in 0..lines {
            probe.fill(T::ZERO);
            bases.add(&|line, _| T::of(f64::from(line == source)), &mut probe);
            let swept = sweep.sweep_homogeneous(comm, &probe, &mut image);
            comm.agree(swept)?;
            bases.analyse(&|i| image[i], &mut table);
            bases.share(comm, &mut table);
            for (k, &entry) in table.iter().enumerate() {
                blocks[k % modes][(k / modes, source)] -= entry;
            }
        }
        let inverses = parallel::map(modes, |mode| {
            Factorization::new(&CsrMatrix::from(&blocks[mode]))
        });
        let singular = |_| Error::invalid("sweep", "one of its modes has no single fixed point");
        let inverses = inverses
            .into_iter()
            .collect::<Result<_, _>>()
            .map_err(singular)?;
        Ok(Self {
            bases,
            inverses,
            table,
        })
    }
}

impl<T: Scalar> Extrapolation<T> for ModalBlocks<T> {
    fn advance(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<bool, Error> {
        check_traces(self.bases.trace_len(), old, new)?;
        self.bases.analyse(&|i| new[i] - old[i], &mut self.table);
        self.bases.share(comm, &mut self.table);
        let modes = self.inverses.len();
        let table = &self.table;
        let steps = parallel::map_mut(&mut self.inverses, |mode, inverse| {
            let mut step: Vec<T> = table[mode..].iter().step_by(modes).copied().collect();
            inverse.solve_in_place(&mut step);
            step
        });
        self.bases.add(
            &|line, mode| steps[mode][line] - table[line * modes + mode],
            new,
        );
        Ok(true)
    }

    fn expected_len(&self) -> Option<usize> {
        Some(self.bases.trace_len())
    }
}
