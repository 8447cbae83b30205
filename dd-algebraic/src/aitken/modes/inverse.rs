//! (I − P)⁻¹, mode by mode.

use super::{ModalSystem, TraceBases};
use crate::aitken::steffensen::{Extrapolation, check_traces};
use dd_traits::{AffineTraceOperator, Communicator, Error, Preconditioner, Scalar};

/// Extrapolates a table whose modes feel each other.
type Coupled<T> = Box<dyn FnMut(&mut ModalSystem<T>, &mut [T]) + Send>;

/// Aitken's formula with known damping factors: λ* = λ + (I − P)⁻¹ (T(λ) − λ), where P is taken
/// to keep modes apart. It costs one global reduction.
///
/// If it does, as for a separable operator, one sweep and this [`Extrapolation`] give the exact trace.
/// If not, it is a [`Preconditioner`] for a Krylov solve of (I − P) λ = T(0).
pub struct ModalInverse<T> {
    pub(in crate::aitken) bases: TraceBases<T>,
    pub(in crate::aitken) coupled: Option<Coupled<T>>,
    pub(super) system: ModalSystem<T>,
    table: Vec<T>,
}

impl<T: Scalar> ModalInverse<T> {
    /// Measures all damping factors by two homogeneous sweeps, which carry all modes at once.
    ///
    /// # Errors
    /// Those of the sweep, and if the bases do not fit its trace or a mode has no fixed point.
    pub fn probed(
        comm: &dyn Communicator,
        sweep: &mut dyn AffineTraceOperator<T>,
        bases: TraceBases<T>,
    ) -> Result<Self, Error> {
        let length = bases.trace_len();
        let mut inverse = Self::unfitted(bases);
        comm.agree(Error::check_length(
            "the trace that the bases span",
            sweep.trace_len(),
            length,
        ))?;
        let bases = &mut inverse.bases;
        let mut tables = vec![T::ZERO; 4 * bases.table_len()];
        let [mut probe, mut image] = [0; 2].map(|_| vec![T::ZERO; length]);
        for number in 0..2 {
            probe.fill(T::ZERO);
            bases.add_probe(number == 1, 1.0, &mut probe);
            sweep.sweep_homogeneous(comm, &probe, &mut image)?;
            bases.sample(number, &probe, &image, &mut tables);
        }
        bases.share(comm, &mut tables);
        inverse.system.fit(&tables, 1.0);
        match inverse.system.factor(false) {
            0 => Ok(inverse),
            modes => {
                let problem = format!(
                    "{modes} of its modes have no single fixed point; cut the strips elsewhere"
                );
                Err(Error::invalid("sweep", problem))
            }
        }
    }

    pub(super) fn trace_len(&self) -> usize {
        self.bases.trace_len()
    }

    pub(super) fn unfitted(bases: TraceBases<T>) -> Self {
        let system = ModalSystem::new(bases.chain(), bases.modes());
        Self {
            table: vec![T::ZERO; bases.table_len()],
            bases,
            system,
            coupled: None,
        }
    }

    /// Adds to `new` what lies between it and the fixed point, given the table of new − old.
    pub(super) fn add_from(&mut self, change: &[T], new: &mut [T]) {
        self.table.copy_from_slice(change);
        self.add_from_table(new);
    }

    fn add_from_table(&mut self, new: &mut [T]) {
        let table = &mut self.table;
        let modes = self.bases.modes();
        match &mut self.coupled {
            Some(extrapolate) => extrapolate(&mut self.system, table),
            None => (0..modes).for_each(|mode| self.system.extrapolate(mode, table)),
        }
        self.bases
            .add(&|trace, mode| table[trace * modes + mode], new);
    }
}

impl<T: Scalar> Extrapolation<T> for ModalInverse<T> {
    fn advance(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<bool, Error> {
        check_traces(self.trace_len(), old, new)?;
        self.bases.analyse(&|i| new[i] - old[i], &mut self.table);
        self.bases.share(comm, &mut self.table);
        self.add_from_table(new);
        Ok(true)
    }

    fn expected_len(&self) -> Option<usize> {
        Some(self.trace_len())
    }
}

impl<T: Scalar> Preconditioner<T> for ModalInverse<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.trace_len())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.bases.analyse(&|i| r[i], &mut self.table);
        self.bases.share(comm, &mut self.table);
        z.copy_from_slice(r);
        self.add_from_table(z);
    }
}
