//! The lean method as a user builds and calls it.

use super::border::{Border, Place};
use super::level::{Coarse, Level};
use super::own_problem::{OwnProblem, WholeRows};
use crate::decomposition::Partition;
use crate::krylov::{Refinement, norm};
use crate::multilevel::coarsening::Coarsening;
use crate::sweep::LocalProblem;
use dd_kernels::tiled::{Layout, Source, TiledSweep, products, step};
use dd_kernels::{SharedSlice, memory, vector};
use dd_traits::{Communicator, Error, LinearOperator, Preconditioner, Scalar, Symmetry};
use std::ops::ControlFlow;

/// So many aggregates of the last level form one of its subdomains.
const LAST_GROUPS: usize = 8;
/// A refinement ends so many times above the residual that rounding leaves.
const NOISE: f64 = 3.0;
/// A factor on the envelope of a larger subdomain would be slow.
const LARGEST_SUBDOMAIN: usize = 2048;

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
    levels: Vec<LeanLevel>,
}

/// The sizes of one level of a [`LeanSchwarz`], on this process.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeanLevel {
    /// The unknowns of each subdomain.
    pub subdomain_sizes: Vec<usize>,
    /// The steps of a sweep after each of which the threads wait for each other.
    pub stages: usize,
    /// The memory of the couplings, the built-in factors and the vectors.
    pub bytes: usize,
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
        let (count, last, finest) = (
            levels.aggregates().len(),
            levels.coarsest(),
            &levels.matrices()[0],
        );
        finest.check_communicator(comm)?;
        comm.agree(coarsest.check_rows(last.owned_rows()))?;
        let (scale, symmetry) = (finest.unit_scale(comm), finest.symmetry(comm));
        let mut levels = levels.clone();
        levels.push(comm, Partition::grown(comm, last, LAST_GROUPS))?;
        let mut coarse = Coarse::last(coarsest, last.owned_rows(), scale);
        let mut slot_of: Vec<u32> = (0..last.owned_rows() as u32).collect();
        let mut sizes = Vec::new();
        for k in (0..count).rev() {
            let (matrix, subdomains) = (&levels.matrices()[k], levels.subdomains(k));
            let layout = comm.agree(layout(&levels, k, &subdomains))?;
            let own = problem
                .filter(|_| k == 0)
                .map(|problem| OwnProblem::new(comm, problem, matrix, &subdomains));
            let own = own.transpose()?;
            let own_factors = own.as_ref().map(|own| {
                |members: &[usize], slots| own.factor(members, slots, layout.slot_of(), scale)
            });
            let aggregates = levels.aggregates()[k].labels();
            let source = Source {
                rows: matrix.rows(),
                scale,
                symmetry,
                aggregates,
                coarse_slots: &slot_of,
                coarse_length: coarse.rhs().len(),
                first_subdomain: levels.matrices()[k + 2].own_rows().start,
                own_factors: own_factors.as_ref().map(|factor| factor as _),
            };
            let sweep = comm.agree(TiledSweep::new(&layout, source))?;
            let place = |row: usize| Place {
                slot: layout.slot_of()[row] as usize,
                coarse: slot_of[aggregates[row] as usize] as usize,
            };
            let places = || {
                (0..matrix.owned_rows())
                    .map(place)
                    .map(|at| [at.slot, at.coarse])
                    .collect()
            };
            let leaves_residual = own
                .as_ref()
                .is_some_and(|own| comm.any(!own.inverts_blocks()));
            let members = layout.members();
            sizes.insert(
                0,
                LeanLevel {
                    subdomain_sizes: (0..members.rows())
                        .map(|j| members.columns_of(j).len())
                        .collect(),
                    stages: sweep.stages(),
                    bytes: sweep.bytes() + 5 * layout.slots() * size_of::<S>(),
                },
            );
            let [r, z, w] = [(); 3].map(|()| memory::from_fn(layout.slots(), |_| S::ZERO));
            let level = Level {
                sweep,
                border: Border::new(matrix, scale, &place),
                whole_rows: leaves_residual
                    .then(|| WholeRows::new(matrix.clone(), scale, places())),
                coarse,
                is_hermitian: symmetry == Symmetry::Hermitian,
                r,
                z,
                w,
                p: Vec::new(),
                q: Vec::new(),
            };
            slot_of = layout.into_slot_of();
            slot_of.truncate(matrix.owned_rows());
            if k == 0 {
                return Ok(Self {
                    finest: level,
                    slot_of,
                    scale,
                    x: Vec::new(),
                    levels: sizes,
                });
            }
            coarse = Coarse::Level(Box::new(level));
        }
        Err(Error::invalid(
            "coarsening",
            "it has no coarse level; push some aggregates",
        ))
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

fn layout<T: Scalar>(
    levels: &Coarsening<T>,
    level: usize,
    subdomains: &Partition,
) -> Result<Layout, Error> {
    let (members, columns) = (
        subdomains.members(),
        levels.matrices()[level].numbering().extent(),
    );
    let found = (0..members.rows())
        .map(|j| members.columns_of(j).len())
        .max()
        .unwrap_or(0);
    if found > LARGEST_SUBDOMAIN {
        return Err(Error::TooLarge {
            what: "unknowns in an aggregate of aggregates",
            found,
            limit: LARGEST_SUBDOMAIN,
        });
    }
    Layout::new(members, levels.matrices()[level + 2].rows(), columns).ok_or_else(|| {
        Error::invalid(
            "aggregates",
            "their sizes differ too much for so many rows on one process",
        )
    })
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
        let mut last = None;
        loop {
            let [alpha, beta, energy] = level.step_sizes(comm, last);
            last = Some(energy);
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
