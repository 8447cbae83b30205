//! The lean method as a user builds and calls it.

use super::level::{Coarse, Level};
use super::stack::{LeanLevel, Stack};
use crate::decomposition::Partition;
use crate::krylov::{Refinement, norm};
use crate::multilevel::coarsening::Coarsening;
use crate::sweep::LocalProblem;
use dd_kernels::vector::{self, products, step};
use dd_kernels::{SharedSlice, memory};
use dd_traits::{Communicator, Error, LinearOperator, Preconditioner, Scalar};
use std::ops::ControlFlow;

/// So many aggregates of the last level form one of its subdomains.
const LAST_GROUPS: usize = 8;
/// A refinement ends so many times above the residual that rounding leaves. The true residual then differs so little
/// that the next one goes on in the same direction.
const NOISE: f64 = 50.0;

/// Multilevel multiplicative Schwarz whose set-up reads the matrix a few times and forms no product.
///
/// The coarse spaces are the constants of a [`Coarsening`]. A subdomain is an aggregate of aggregates, with no overlap.
/// A cycle is a forward sweep, the coarse correction times 1.8, and a backward sweep. Each coarse level gets two
/// cycles, which a Krylov method combines. So it is not linear, and the iteration around it must be flexible.
///
/// The sweep splits A = L + D + U, and D is solved exactly. So the residual after the forward sweep is −U z, and all
/// else reads only the couplings between subdomains too. Couplings between processes lag, as in Jacobi's method.
///
/// All its factors, couplings and vectors have the type `S`, such as [`Scalar::Single`]. It suits scalar elliptic
/// matrices with few entries of the diagonal's sign, and with neighbours numbered near each other.
/// Solve with [`Krylov::solve_refined`](crate::Krylov::solve_refined) to keep the iteration in that type too.
pub struct LeanSchwarz<T, S = T> {
    finest: Level<T, S>,
    slot_of: Vec<u32>,
    /// The levels hold this multiple of their matrices, which keeps them in the range of `S`.
    scale: f64,
    /// The iterate of a refinement.
    x: Vec<S>,
    /// That of the last direction, to which the next refinement of this solve stays conjugate.
    energy: Option<T>,
    levels: Vec<LeanLevel>,
}

impl<T: Scalar, S: Scalar> LeanSchwarz<T, S> {
    /// The method on `levels`, whose last matrix `coarsest` solves, exactly or not.
    ///
    /// Each row of a matrix is read once, straight into a factor or the couplings. The factors have no pivoting.
    ///
    /// # Errors
    /// If there is no coarse level, `coarsest` has another size, a subdomain has over 2,048 unknowns, or a pivot
    /// changes its sign or loses all its digits.
    pub fn new(
        comm: &dyn Communicator,
        levels: &Coarsening<T>,
        coarsest: Box<dyn Preconditioner<T>>,
    ) -> Result<Self, Error> {
        Self::build(comm, levels, coarsest, None)
    }

    /// As [`new`](Self::new), with any condition and local solver on the finest level. If they change a block or are
    /// not exact, that level multiplies by its whole matrix three times in a step.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and what the condition or the local solver gives.
    pub fn with_problem(
        comm: &dyn Communicator,
        levels: &Coarsening<T>,
        coarsest: Box<dyn Preconditioner<T>>,
        problem: &LocalProblem<T>,
    ) -> Result<Self, Error> {
        Self::build(comm, levels, coarsest, Some(problem))
    }

    fn build(
        comm: &dyn Communicator,
        levels: &Coarsening<T>,
        coarsest: Box<dyn Preconditioner<T>>,
        problem: Option<&LocalProblem<T>>,
    ) -> Result<Self, Error> {
        let count = levels.aggregates().len();
        if count == 0 {
            return Err(Error::invalid(
                "coarsening",
                "it has no coarse level; push some aggregates",
            ));
        }
        let finest = &levels.matrices()[0];
        let last = levels.coarsest();
        finest.check_communicator(comm)?;
        comm.agree(coarsest.check_rows(last.owned_rows()))?;
        let mut stack = Stack {
            levels: levels.clone(),
            scale: finest.unit_scale(comm),
            symmetry: finest.symmetry(comm),
            slot_of: (0..last.owned_rows() as u32).collect(),
            sizes: Vec::new(),
        };
        stack
            .levels
            .push(comm, Partition::grown(comm, last, LAST_GROUPS))?;
        let mut coarse = Coarse::last(coarsest, last.owned_rows(), stack.scale);
        for k in (1..count).rev() {
            coarse = Coarse::Level(Box::new(stack.level(comm, k, coarse, None)?));
        }
        Ok(Self {
            finest: stack.level(comm, 0, coarse, problem)?,
            slot_of: stack.slot_of,
            scale: stack.scale,
            x: Vec::new(),
            energy: None,
            levels: stack.sizes,
        })
    }

    /// Each level but the coarsest, finest first.
    pub fn levels(&self) -> &[LeanLevel] {
        &self.levels
    }

    /// Puts `factor` `r` into the slots of the residual.
    fn take(&mut self, factor: f64, r: &[T]) {
        let (slots, slot_of) = (SharedSlice::new(&mut self.finest.r), &self.slot_of[..]);
        vector::for_each(r.len(), &move |row| {
            slots.set(slot_of[row] as usize, r[row].times(factor).cast())
        });
    }
}

impl<T: Scalar, S: Scalar> Preconditioner<T> for LeanSchwarz<T, S> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let size = norm(comm, r, None).max(f64::MIN_POSITIVE);
        self.take(size.recip(), r);
        self.finest.cycle(comm, false);
        let (slots, factor) = (&self.finest.z[..], size * self.scale);
        vector::update_with(z, &self.slot_of, move |z, slot| {
            *z = slots[slot as usize].cast::<T>().times(factor)
        });
    }

    fn prepare_start(&mut self, _: &dyn Communicator, _: &[T], _: &mut [T]) {
        self.energy = None;
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.slot_of.len())
    }
}

/// Flexible CG in the type `S`, on vectors that stay in their slots. If A is not Hermitian, each direction is conjugate
/// to the last one only, which suffices while A is nearly so.
impl<T: Scalar, S: Scalar> Refinement<T> for LeanSchwarz<T, S> {
    fn refine(
        &mut self,
        comm: &dyn Communicator,
        r: &[T],
        factor: f64,
        x: &mut [T],
        watch: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> f64 {
        self.take(1.0, r);
        let level = &mut self.finest;
        level.provide_directions();
        self.x.clear();
        memory::fill_with_zeros(&mut self.x, level.r.len());
        loop {
            let [alpha, beta, energy] = level.step_sizes(comm, self.energy);
            self.energy = Some(energy);
            let Level { r, z, w, p, q, .. } = level;
            let mut squares = step(
                [alpha, alpha, beta].map(T::cast),
                [z, w],
                [p, q, &mut self.x, r],
            );
            comm.sum(&mut squares);
            let [estimate, size] = squares.map(f64::sqrt);
            let stops = watch(estimate).is_break();
            if !(estimate + size).is_finite() {
                // Even a zero multiple of these would spoil the next refinement.
                p.clear();
                q.clear();
                self.energy = None;
                return f64::NAN;
            }
            // The scaled diagonal is about 1, so rounding x alone leaves a residual of ε ‖x‖.
            if stops || estimate < NOISE * S::EPSILON * size {
                break;
            }
        }
        let (slots, factor) = (&self.x[..], factor * self.scale);
        vector::update_with(x, &self.slot_of, move |x, slot| {
            *x += slots[slot as usize].cast::<T>().times(factor)
        });
        let mut squares = products([[&level.p[..]; 2], [&level.q; 2]]).map(|[square, _]| square);
        comm.sum(&mut squares);
        self.scale.abs() * (squares[0] / squares[1]).sqrt()
    }
}
