//! The built-in local solver.

mod envelope;
pub(crate) mod lanes;
mod ordering;
mod pivoted;
mod side_by_side;

use crate::direct;
use dd_traits::{CsrMatrix, Error, LocalAnalysis, LocalFactors, LocalSolver, Precision, Scalar};
use envelope::Failure;
use lanes::LANES;
use ordering::Envelope;
use std::sync::Arc;

/// Above this size, or this mean width, a supernodal factor beats an envelope in vector lanes.
const LARGEST_IN_LANES: usize = 1500;
const WIDEST_IN_LANES: usize = 128;
const SORTED_TOGETHER: usize = 32 * LANES;

/// Sparse direct solves of the local problems.
///
/// Small subdomains are put in Cuthill–McKee order and factored without pivoting, eight
/// side by side in vector lanes: as L D Lᴴ, L D Lᵀ or L D U, by their symmetry. Large ones get
/// multifrontal factors with threshold pivoting, in the order of minimum degree or nested dissection. Those are
/// made on all threads, with the same bits on any number of them.
///
/// Every factor must pass a probe solve. One that fails is made again in full precision, then with
/// pivoting. If the block is singular, each null pivot is replaced by 1, and [`LocalFactors::regularized`] says
/// so. The factors then still solve any system that has a solution.
#[derive(Clone, Copy, Debug, Default)]
pub struct SparseDirect {
    precision: Precision,
    max_memory: Option<usize>,
}

impl SparseDirect {
    /// Factors that may be stored in `precision`. [`Precision::Single`] needs a flexible Krylov method.
    pub fn new(precision: Precision) -> Self {
        Self {
            precision,
            max_memory: None,
        }
    }

    /// Refuses a large factor that is predicted to take this process beyond so many `bytes`. One that
    /// would pass the machine's memory is always refused.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self {
            max_memory: Some(bytes),
            ..self
        }
    }
}

impl<T: Scalar> LocalSolver<T, CsrMatrix<T>> for SparseDirect {
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>> {
        let mut by_size: Vec<usize> = (0..sizes.len()).collect();
        by_size.sort_by_key(|&member| std::cmp::Reverse(sizes[member]));
        let (large, small) =
            by_size.split_at(by_size.partition_point(|&k| sizes[k] > LARGEST_IN_LANES));
        let mut small = small.to_vec();
        // Subdomains that are close in number are close in memory, so only those are compared by size.
        small.sort_by_key(|&member| (member / SORTED_TOGETHER, std::cmp::Reverse(sizes[member])));
        let batch_size = small
            .len()
            .div_ceil(small.len().div_ceil(LANES).max(1))
            .max(1);
        large
            .chunks(1)
            .chain(small.chunks(batch_size))
            .map(<[usize]>::to_vec)
            .collect()
    }

    fn analyse(
        &self,
        batch: &[CsrMatrix<T>],
    ) -> Result<Box<dyn LocalAnalysis<T, CsrMatrix<T>>>, Error> {
        let fits = (2..=LANES).contains(&batch.len())
            && batch.iter().all(|a| a.nrows() <= LARGEST_IN_LANES);
        let envelope = fits.then(|| Envelope::new(batch)).and_then(if_narrow);
        let pivoted = batch.iter().map(|_| direct::Analysis::default()).collect();
        Ok(Box::new(Analysis {
            solver: *self,
            envelope,
            pivoted,
        }))
    }

    fn name(&self) -> String {
        match self.precision {
            Precision::Single => "sparse direct (single precision where it passes a probe)".into(),
            _ => "sparse direct".into(),
        }
    }
}

fn if_narrow(envelope: Envelope) -> Option<Arc<Envelope>> {
    (envelope.entries() <= WIDEST_IN_LANES * envelope.rows()).then(|| Arc::new(envelope))
}

struct Analysis {
    solver: SparseDirect,
    envelope: Option<Arc<Envelope>>,
    pivoted: Vec<direct::Analysis>,
}

impl<T: Scalar> LocalAnalysis<T, CsrMatrix<T>> for Analysis {
    fn factor(&self, batch: &[CsrMatrix<T>]) -> Result<Box<dyn LocalFactors<T>>, Error> {
        Error::check_length(
            "the batch of local matrices",
            self.pivoted.len(),
            batch.len(),
        )?;
        let in_lanes = |envelope: Option<&Arc<Envelope>>| {
            envelope::factor(
                envelope.ok_or(Failure::NeedsPivoting)?,
                batch,
                self.solver.precision,
            )
        };
        let mut factors = in_lanes(self.envelope.as_ref());
        if matches!(factors, Err(Failure::Misfit))
            && batch.iter().all(|a| a.nrows() <= LARGEST_IN_LANES)
        {
            factors = in_lanes(if_narrow(Envelope::symmetrized(batch)).as_ref());
        }
        factors.or_else(|_| {
            pivoted::factor(
                &self.pivoted,
                batch,
                self.solver.precision,
                self.solver.max_memory,
            )
        })
    }
}
