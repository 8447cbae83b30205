//! The dominant singular vectors of some traces.

use dd_kernels::vector;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Error, Scalar, TraceBasis};

/// Orthonormal modes that are learnt from traces on one interface, and so need no grid.
///
/// The differences of successive iterates are a power iteration with the sweep, so their singular
/// vectors approach its slowest modes. [`LearntAitken`](crate::aitken::LearntAitken) learns on all
/// interfaces together, and also how the sweep couples the modes.
#[derive(Clone, Debug)]
pub struct LearntBasis<T> {
    points: usize,
    vectors: Vec<Vec<T>>,
}

impl<T: Scalar> LearntBasis<T> {
    /// The left singular vectors of the `traces` whose singular value is above `tolerance` times the largest.
    ///
    /// # Errors
    /// If there is no trace or no point, or the traces differ in length or are not finite.
    pub fn from_traces(traces: &[Vec<T>], tolerance: f64) -> Result<Self, Error> {
        let points = traces.first().map_or(0, Vec::len);
        traces
            .iter()
            .try_for_each(|trace| Error::check_vector("a trace to learn from", points, trace))?;
        let snapshots = DMatrix::from_vec(points, traces.len(), traces.concat());
        let svd = (points > 0)
            .then(|| snapshots.try_svd(true, false, T::of(T::EPSILON).real(), 1000 * traces.len()));
        let Some((Some(vectors), values)) = svd.flatten().map(|svd| (svd.u, svd.singular_values))
        else {
            return Err(Error::invalid(
                "traces",
                "they have no singular vectors; give at least one with a point",
            ));
        };
        let value = |k: usize| T::from_real(values[k].clone()).re();
        let kept = (0..values.len()).filter(|&k| value(k) > tolerance * value(0));
        Ok(Self {
            points,
            vectors: kept
                .map(|k| vectors.column(k).as_slice().to_vec())
                .collect(),
        })
    }
}

impl<T: Scalar> TraceBasis<T> for LearntBasis<T> {
    fn points(&self) -> usize {
        self.points
    }

    fn modes(&self) -> usize {
        self.vectors.len()
    }

    fn analyse(&mut self, trace: &[T], coefficients: &mut [T]) {
        coefficients
            .iter_mut()
            .zip(&self.vectors)
            .for_each(|(value, mode)| *value = vector::dot(mode, trace));
    }

    fn synthesize(&mut self, coefficients: &[T], trace: &mut [T]) {
        trace.fill(T::ZERO);
        vector::add_combination(coefficients, &self.vectors, trace);
    }
}
