//! Aitken's formula in a basis that is learnt from the traces.

use super::steffensen::{Extrapolation, check_traces};
use crate::distributed::sum_scalars;
use dd_kernels::vector::{self, Projector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Communicator, Error, Scalar};

/// By default the modes and their responses hold about this many numbers.
const STORED: usize = 60_000_000;
/// A new direction must stand this many roundings of the trace above the noise.
const NOISE_UNITS: f64 = 100.0;

/// An [`Extrapolation`] for any sweep, which needs no grid and no probes.
///
/// Two successive sweeps show how T responds to one change of the trace. From these it keeps
/// orthonormal modes U and responses Z = P (I − P)⁻¹ U, and moves to T(λ) + Z Uᴴ (T(λ) − λ), which is
/// exact within the modes. When they reach their capacity, the dominant half of the singular value
/// decomposition of Z Uᴴ stays: the modes that the sweep damps least.
///
/// The modes outlast a solve, so that later right-hand sides take fewer sweeps. For a bare matrix, give it
/// to [`TwoLagrange::solve_extrapolated`](crate::TwoLagrange::solve_extrapolated).
#[derive(Clone, Debug, Default)]
pub struct LearntAitken<T> {
    capacity: Option<usize>,
    modes: Vec<Vec<T>>,
    responses: Vec<Vec<T>>,
    /// T(λ) − λ and T(λ) of the last sweep, and the norm of the first if the next sweep follows from it.
    change: Vec<T>,
    image: Vec<T>,
    last_norm: Option<f64>,
    products: Vec<T>,
    weights: Vec<T>,
    parts: Vec<f64>,
    projector: Projector<T>,
}

impl<T: Scalar> LearntAitken<T> {
    /// Keeps at most this many modes, and at least 2. By default it is 30 to 300, by the trace's length.
    pub fn with_capacity(modes: usize) -> Self {
        Self {
            capacity: Some(modes.max(2)),
            ..Self::default()
        }
    }

    /// The modes that it holds.
    pub fn modes(&self) -> usize {
        self.modes.len()
    }

    /// Adds the modes with the `weights` to `change`, and makes its negated products with them the
    /// next weights. Returns the square of its norm.
    fn project(&mut self, comm: &dyn Communicator) -> f64 {
        self.products.resize(self.modes.len() + 1, T::ZERO);
        self.projector.update_and_project(
            &self.weights,
            &self.modes,
            &mut self.change,
            &mut self.products,
        );
        sum_scalars(comm, &mut self.products, &mut self.parts);
        let square = self.products.pop().map_or(0.0, T::re);
        self.weights.clear();
        self.weights
            .extend(self.products.iter().map(|&product| -product));
        square
    }

    /// Makes `change` a new mode and `image` its response, as far as they are new and above the `noise`.
    fn learn(&mut self, comm: &dyn Communicator, noise: f64) -> bool {
        self.weights.clear();
        let whole = self.project(comm).sqrt();
        vector::add_combination(&self.weights, &self.responses, &mut self.image);
        let square = self.project(comm);
        vector::add_combination(&self.weights, &self.responses, &mut self.image);
        vector::add_combination(&self.weights, &self.modes, &mut self.change);
        let size = (square - vector::norm_squared(&self.products))
            .max(0.0)
            .sqrt();
        let is_new = size > noise.max(T::EPSILON.sqrt() * whole);
        if is_new {
            let normalized = |x: &[T]| x.iter().map(|value| value.times(size.recip())).collect();
            self.modes.push(normalized(&self.change));
            self.responses.push(normalized(&self.image));
        }
        is_new
    }

    /// Turns the modes into the right singular vectors of Z Uᴴ, and keeps the `count` dominant ones.
    fn truncate(&mut self, comm: &dyn Communicator, count: usize) {
        let n = self.modes.len();
        let mut gram = DMatrix::from_fn(n, n, |i, j| {
            if i < j {
                T::ZERO
            } else {
                vector::dot(&self.responses[i], &self.responses[j])
            }
        });
        sum_scalars(comm, gram.as_mut_slice(), &mut self.parts);
        let Some(eigen) = gram.try_symmetric_eigen(T::of(T::EPSILON).real(), 100 * n) else {
            return self.forget();
        };
        let value = |k: usize| T::from_real(eigen.eigenvalues[k].clone()).re();
        let mut order = Vec::from_iter(0..n);
        order.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
        for vectors in [&mut self.modes, &mut self.responses] {
            let combine = |&k: &usize| {
                let mut sum = vec![T::ZERO; vectors[0].len()];
                vector::add_combination(eigen.eigenvectors.column(k).as_slice(), vectors, &mut sum);
                sum
            };
            *vectors = order[..count].iter().map(combine).collect();
        }
    }

    fn forget(&mut self) {
        self.modes.clear();
        self.responses.clear();
    }
}

impl<T: Scalar> Extrapolation<T> for LearntAitken<T> {
    fn advance(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<bool, Error> {
        let length = self.expected_len().unwrap_or(old.len());
        check_traces(length, old, new)?;
        let capacity = *self
            .capacity
            .get_or_insert_with(|| (STORED / 2 / comm.total(length).max(1)).clamp(30, 300));
        let mut squares = vector::sum(length, |i| {
            [new[i] - old[i], new[i]].map(T::magnitude_squared)
        });
        comm.sum(&mut squares);
        let [norm, size] = squares.map(f64::sqrt);
        if let Some(last_norm) = self.last_norm.replace(norm) {
            if self.modes.len() >= capacity {
                self.truncate(comm, capacity / 2);
            }
            vector::update(&mut self.change, |i, change| *change -= new[i] - old[i]);
            vector::update_with(&mut self.image, new, |image, new| *image = new - *image);
            // With nothing to learn and nothing gained, the modes are out of date, as a nonlinear sweep makes them.
            let noise = NOISE_UNITS * T::EPSILON * size;
            if !self.learn(comm, noise) && norm > (0.9 * last_norm).max(NOISE_UNITS * noise) {
                self.forget();
            }
        }
        new.clone_into(&mut self.image);
        self.change.resize(length, T::ZERO);
        vector::update(&mut self.change, |i, change| *change = new[i] - old[i]);
        self.weights.clear();
        self.project(comm);
        vector::add_combination(&self.products, &self.responses, new);
        Ok(!self.modes.is_empty())
    }

    fn restart(&mut self) {
        self.last_norm = None;
    }

    fn expected_len(&self) -> Option<usize> {
        (self.last_norm.is_some() || !self.modes.is_empty()).then_some(self.change.len())
    }
}
