//! What a method sees while it runs one cycle.

use super::best::Best;
use super::norm::norm;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, LinearOperator, Preconditioner, Progress, Scalar, StopReason};
use std::ops::ControlFlow;

/// Growth of the residual by this factor counts as divergence.
const DIVERGED: f64 = 1e12;

/// Why a cycle ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    /// The estimate fell as far as was asked.
    Reached,
    /// The basis is full.
    Restart,
    /// The solve ends with this reason, unless the residual turns out small enough.
    Stop(StopReason),
}

/// The system Ω A e = r with ‖r‖ = 1, where Ω emphasizes small rows. A method adds `scale` e to x.
pub(super) struct Cycle<'a, T> {
    pub comm: &'a dyn Communicator,
    pub operator: &'a dyn LinearOperator<T>,
    pub preconditioner: &'a mut dyn Preconditioner<T>,
    pub emphasis: Option<&'a [f64]>,
    /// Workspace for Ω⁻¹ r.
    pub plain: Vec<T>,
    pub monitor: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    pub best: &'a mut Best<T>,
    /// The norm of the residual that the cycle starts from, and the one that `history` is relative to.
    pub scale: f64,
    pub reference: f64,
    /// The share of that residual which may remain.
    pub target: f64,
    /// The share that is estimated to remain.
    pub remaining: f64,
    pub max_iterations: usize,
    pub history: Vec<f64>,
    pub condition_estimate: Option<f64>,
    /// ‖d‖ / ‖Ω A d‖ for the step d that reached the target.
    pub amplification: Option<f64>,
}

impl<T: Scalar> Cycle<'_, T> {
    /// Begins on the residual `r`, for which Ω r has this `size`, and replaces it by Ω r / `size`.
    pub fn start(&mut self, size: f64, target: f64, r: &mut [T]) {
        self.scale = size;
        self.target = target;
        self.remaining = 1.0;
        let emphasis = self.emphasis;
        vector::update(r, |i, r| {
            let factor = emphasis.map_or(1.0, |factors| factors[i]);
            *r = T::from_parts(r.re() * factor / size, r.im() * factor / size)
        });
    }

    /// r ← Ω⁻¹ r, for a method whose symmetry Ω would break.
    pub fn remove_emphasis(&self, r: &mut [T]) {
        if let Some(emphasis) = self.emphasis {
            vector::update_with(r, emphasis, |r, factor| *r = r.times(factor.recip()));
        }
    }

    /// Saves `x` ahead of a step that will leave `remaining`, if that step is for the worse.
    pub fn before_step(&mut self, remaining: f64, x: &[T]) {
        if remaining > self.remaining || remaining.is_nan() {
            self.best.offer(self.remaining * self.scale, Some(x));
        }
    }

    /// If the cycle has reached its target, notes its last `step` and the norm of Ω A times that.
    pub fn note_last_step(&mut self, end: End, step: &[T], image_norm: f64) -> End {
        if end == End::Reached {
            self.amplification = Some(norm(self.comm, step, None) / image_norm);
        }
        end
    }

    /// y = Ω A x.
    pub fn apply(&self, x: &[T], y: &mut [T]) {
        self.operator.apply(self.comm, x, y);
        if let Some(emphasis) = self.emphasis {
            vector::update_with(y, emphasis, |y, factor| *y = y.times(factor));
        }
    }

    /// z = M⁻¹ Ω⁻¹ r.
    pub fn precondition(&mut self, r: &[T], z: &mut [T]) {
        let Some(emphasis) = self.emphasis else {
            return self.preconditioner.apply(self.comm, r, z);
        };
        vector::update(&mut self.plain, |i, plain| {
            *plain = r[i].times(emphasis[i].recip())
        });
        self.preconditioner.apply(self.comm, &self.plain, z);
    }

    /// Several sums over all processes, in one pass and one reduction.
    #[inline]
    pub fn sums<const N: usize>(&self, terms: impl Fn(usize) -> [f64; N] + Sync) -> [f64; N] {
        let mut sums = vector::sum(self.operator.owned_rows(), terms);
        self.comm.sum(&mut sums);
        sums
    }

    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    /// Counts an iteration that has left the share `remaining` of the cycle's residual.
    pub fn step(&mut self, remaining: f64) -> ControlFlow<End> {
        self.remaining = remaining;
        let relative = remaining * self.scale / self.reference;
        self.history.push(relative);
        let progress = Progress::new(self.iterations(), relative);
        ControlFlow::Break(if (self.monitor)(progress).is_break() {
            End::Stop(StopReason::StoppedByMonitor)
        } else if remaining <= self.target {
            End::Reached
        } else if remaining.is_nan() || relative > DIVERGED * self.history[0].max(1.0) {
            End::Stop(StopReason::Diverged)
        } else if self.iterations() >= self.max_iterations {
            End::Stop(StopReason::IterationLimit)
        } else {
            return ControlFlow::Continue(());
        })
    }
}

/// Reserves memory for `count` vectors of the given length, and does not touch it.
pub(super) fn reserve<T: Scalar>(vectors: &mut Vec<Vec<T>>, count: usize, length: usize) {
    vectors.retain(|vector| {
        vector.len() == length || (vector.is_empty() && vector.capacity() >= length)
    });
    vectors.resize_with(count.max(vectors.len()), || memory::with_capacity(length));
}

/// Makes the first `count` of `vectors` ready for use.
pub(super) fn provide<T: Scalar>(vectors: &mut Vec<Vec<T>>, count: usize, length: usize) {
    reserve(vectors, count, length);
    vectors[..count]
        .iter_mut()
        .filter(|vector| vector.is_empty())
        .for_each(|vector| memory::fill_with_zeros(vector, length));
}

/// The first `N` of `vectors`, which are made if they are missing.
pub(super) fn first<T: Scalar, const N: usize>(
    vectors: &mut Vec<Vec<T>>,
    length: usize,
) -> [&mut [T]; N] {
    provide(vectors, N, length);
    let mut all = vectors.iter_mut();
    std::array::from_fn(|_| all.next().map_or(&mut [][..], |vector| vector))
}
