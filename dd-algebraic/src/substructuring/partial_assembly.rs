//! The subdomains, joined only by their primal constraints.

use super::assembly::{Share, assemble};
use super::constrained::{Constrained, least_null_size, tiny_shift};
use super::constraints::Group;
use super::{Averaging, Constraints, Scaling, Substructures};
use crate::coarse::{for_each_subdomain, on_places};
use crate::distributed::{DistributedMatrix, Numbering, RectangularMatrix};
use crate::sweep::Schwarz;
use dd_kernels::{parallel, scrambled, vector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Communicator, Error, LinearOperator, Preconditioner, Scalar};
use std::sync::Arc;

/// A round pins at least one value in each subdomain that can still move.
const MOST_ROUNDS: usize = 24;

type Method<T> = Box<dyn Preconditioner<T>>;
type MakeSolver<'a, T> = &'a mut dyn FnMut(&Arc<DistributedMatrix<T>>) -> Result<Method<T>, Error>;

/// S̃⁻¹: for loads on the subdomains' interfaces, the trace in equilibrium among those that agree in the [`Constraints`].
///
/// It is one constrained Neumann solve in each subdomain, and one coarse solve with an unknown for each constraint. The coarse
/// functions are the local solutions in which one constraint is 1 (Dohrmann 2003).
///
/// If the constraints leave a subdomain free to move, or a piece of one, the values that move most become constraints too.
/// So subdomains may float, and need not be connected.
pub struct PartialAssembly<T> {
    parts: Substructures<T>,
    problems: Vec<Constrained<T>>,
    /// The traces of each subdomain's coarse functions.
    bases: Vec<DMatrix<T>>,
    /// Gives each subdomain's constraints their coarse unknowns, and where each subdomain starts among those.
    spread: RectangularMatrix<T>,
    offsets: Vec<usize>,
    matrix: Arc<DistributedMatrix<T>>,
    solver: Method<T>,
    pinned: usize,
    by_subdomain: Vec<T>,
    coarse: [Vec<T>; 2],
}

impl<T: Scalar> PartialAssembly<T> {
    /// With a direct coarse solve. It also finds groups of subdomains that can move together, as about a hinge.
    ///
    /// # Errors
    /// If the near-null vectors do not fit, or a factor cannot be made.
    pub fn new(
        comm: &dyn Communicator,
        parts: &Substructures<T>,
        constraints: &Constraints<T>,
    ) -> Result<Self, Error> {
        Self::build(
            comm,
            parts,
            constraints,
            &mut |matrix| Ok(Box::new(Schwarz::direct(comm, matrix.clone())?)),
            true,
        )
    }

    /// With the solver that `make` gives for the coarse matrix. In BDDC it need not be exact.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and what `make` gives.
    pub fn with_coarse_solver(
        comm: &dyn Communicator,
        parts: &Substructures<T>,
        constraints: &Constraints<T>,
        mut make: impl FnMut(&Arc<DistributedMatrix<T>>) -> Result<Box<dyn Preconditioner<T>>, Error>,
    ) -> Result<Self, Error> {
        Self::build(comm, parts, constraints, &mut make, false)
    }

    /// The coarse matrix.
    pub fn coarse_matrix(&self) -> &Arc<DistributedMatrix<T>> {
        &self.matrix
    }

    /// The number of values, over all processes, that had to become constraints.
    pub fn pinned(&self) -> usize {
        self.pinned
    }

    /// The memory of this process's local factors and coarse functions.
    pub fn bytes(&self) -> usize {
        let of_subdomain = |(problem, basis): (&Constrained<T>, &DMatrix<T>)| {
            problem.bytes() + size_of_val(basis.as_slice())
        };
        self.problems
            .iter()
            .zip(&self.bases)
            .map(of_subdomain)
            .sum()
    }

    fn build(
        comm: &dyn Communicator,
        parts: &Substructures<T>,
        constraints: &Constraints<T>,
        make: MakeSolver<T>,
        is_exact: bool,
    ) -> Result<Self, Error> {
        let subdomains = parts.subdomains();
        let vectors = on_places(comm, subdomains, constraints.vectors.as_ref())?;
        let mut pinned = vec![false; subdomains.numbering().extent()];
        for _ in 0..MOST_ROUNDS {
            let groups = parallel::map(subdomains.count(), |j| {
                constraints.groups(parts, j, &vectors, &pinned)
            });
            let made =
                for_each_subdomain(comm, subdomains, |j| Constrained::new(parts, j, &groups[j]))?;
            let (problems, free): (Vec<_>, Vec<_>) = made.into_iter().unzip();
            let pivots = free
                .iter()
                .map(|vectors| vectors.iter().map(|vector| vector.pivot).collect());
            if pin(comm, parts, pivots.collect(), &mut pinned) {
                continue;
            }
            let mut joined = Self::join(comm, parts, problems, &groups, make)?;
            if !(is_exact && pin(comm, parts, joined.widest_gaps(comm), &mut pinned)) {
                let own = &pinned[..subdomains.numbering().owned()];
                joined.pinned = comm.total(own.iter().filter(|&&is_pinned| is_pinned).count());
                return Ok(joined);
            }
        }
        let problem =
            "they leave the subdomains free to move; add the faces, and give all near-null vectors";
        Err(Error::invalid("primal constraints", problem))
    }

    fn join(
        comm: &dyn Communicator,
        parts: &Substructures<T>,
        mut problems: Vec<Constrained<T>>,
        groups: &[Vec<Group<T>>],
        make: MakeSolver<T>,
    ) -> Result<Self, Error> {
        let (numbering, indices) = number(comm, parts, groups)?;
        let functions = |j: usize, problem: &mut Constrained<T>| {
            let count = problem.constraints();
            let mut traces = Vec::new();
            let mut forces = Vec::new();
            for constraint in 0..count {
                problem.solve_for_constraint(constraint);
                traces.extend(problem.trace());
                forces.extend(problem.multipliers().map(|multiplier| -multiplier));
            }
            let share = Share {
                indices: indices[j].clone(),
                matrix: DMatrix::from_vec(count, count, forces),
            };
            (
                DMatrix::from_vec(parts.trace_range(j).len(), count, traces),
                share,
            )
        };
        let (bases, mut shares): (Vec<_>, Vec<_>) = parallel::map_mut(&mut problems, functions)
            .into_iter()
            .unzip();
        let mut coarse = |shares: &[Share<T>]| {
            let matrix = Arc::new(assemble(comm, &numbering, shares));
            let checked = |solver: Method<T>| solver.check_rows(numbering.owned()).map(|()| solver);
            comm.agree(make(&matrix).and_then(checked))
                .map(|solver| (matrix, solver))
        };
        let (matrix, solver) = coarse(&shares).or_else(|_| {
            for (share, problem) in shares.iter_mut().zip(&problems) {
                for (constraint, &scale) in problem.scales().iter().enumerate() {
                    share.matrix[(constraint, constraint)] += tiny_shift::<T>(scale);
                }
            }
            coarse(&shares)
        })?;
        let mut offsets = vec![0];
        indices
            .iter()
            .for_each(|own| offsets.push(offsets[offsets.len() - 1] + own.len()));
        Ok(Self {
            parts: parts.clone(),
            problems,
            bases,
            by_subdomain: vec![T::ZERO; offsets[indices.len()]],
            coarse: [(); 2].map(|()| vec![T::ZERO; numbering.owned()]),
            spread: RectangularMatrix::of_entries(
                comm,
                numbering,
                indices.iter().flatten().map(|&index| [(index, T::ONE)]),
            ),
            offsets,
            matrix,
            solver,
            pinned: 0,
        })
    }

    /// For each subdomain that a null vector of the coarse matrix tears from its neighbours, where it does so most.
    fn widest_gaps(&mut self, comm: &dyn Communicator) -> Vec<Vec<usize>> {
        let error: Vec<T> = self
            .matrix
            .own_rows()
            .map(|row| T::of(scrambled(row, 3)))
            .collect();
        let [image, null_vector] = &mut self.coarse;
        self.matrix.apply(comm, &error, image);
        // A whole row may be rounding, which its own product would not show. So the subdomains' rounding is added.
        let scales = self.problems.iter().flat_map(Constrained::scales);
        let roundings: Vec<T> = scales.map(|scale| T::of(scale * T::EPSILON)).collect();
        self.spread.apply_adjoint(comm, &roundings, null_vector);
        vector::update_with(image, null_vector, |image, rounding| *image += rounding);
        self.solver.apply(comm, image, null_vector);
        vector::add_scaled(-T::ONE, &error, null_vector);
        let mut gaps = vec![T::ZERO; self.parts.trace_len()];
        self.add_coarse_part(comm, &mut gaps);
        Averaging::new(comm, &self.parts, Scaling::Multiplicity).jump(comm, &mut gaps);
        let widest = |j: usize| {
            let sizes = gaps[self.parts.trace_range(j)]
                .iter()
                .map(|gap| gap.magnitude())
                .enumerate();
            let widest = sizes
                .filter(|&(_, size)| size > least_null_size::<T>())
                .max_by(|a, b| a.1.total_cmp(&b.1));
            Vec::from_iter(widest.map(|(position, _)| position))
        };
        (0..self.bases.len()).map(widest).collect()
    }

    /// Adds the coarse functions, times the last coarse solution.
    fn add_coarse_part(&mut self, comm: &dyn Communicator, trace: &mut [T]) {
        let Self {
            bases,
            offsets,
            by_subdomain,
            ..
        } = self;
        self.spread.apply(comm, &self.coarse[1], by_subdomain);
        vector::update_parts(trace, &self.parts.0.trace_offsets, &|j, trace| {
            for (function, &factor) in bases[j].column_iter().zip(&by_subdomain[offsets[j]..]) {
                trace
                    .iter_mut()
                    .zip(function.iter())
                    .for_each(|(sum, &value)| *sum += factor * value);
            }
        });
    }
}

/// Marks each subdomain's trace `positions` on all that hold them, and says whether any process has one that is new.
fn pin<T: Scalar>(
    comm: &dyn Communicator,
    parts: &Substructures<T>,
    positions: Vec<Vec<usize>>,
    pinned: &mut [bool],
) -> bool {
    let marks = |j: usize| {
        positions[j]
            .iter()
            .map(|&position| (position, 1.0))
            .collect()
    };
    let mut is_new = false;
    for (pinned, count) in pinned.iter_mut().zip(told(comm, parts, marks)) {
        is_new |= count > 0.0 && !std::mem::replace(pinned, true);
    }
    comm.any(is_new)
}

/// The coarse unknowns, and those of each subdomain's constraints. A group's are numbered by the first of its holders.
fn number<T: Scalar>(
    comm: &dyn Communicator,
    parts: &Substructures<T>,
    groups: &[Vec<Group<T>>],
) -> Result<(Numbering, Vec<Vec<usize>>), Error> {
    let subdomains = parts.subdomains();
    let lead = |j: usize, group: &Group<T>| parts.place(j, group.positions[0]);
    let led_by = |j: usize| {
        groups[j].iter().filter(move |group| {
            subdomains.holders(lead(j, group))[0] as usize == subdomains.numbers().start + j
        })
    };
    let numbering = Numbering::new(
        comm,
        (0..groups.len())
            .flat_map(led_by)
            .map(|group| group.vectors.ncols())
            .sum(),
    )?;
    let mut next = numbering.own().start;
    let firsts = told(comm, parts, |j| {
        let numbered = |group: &Group<T>| {
            next += group.vectors.ncols();
            (group.positions[0], (next - group.vectors.ncols()) as f64)
        };
        led_by(j).map(numbered).collect()
    });
    let indices = |j: usize| {
        let of_group =
            |group: &Group<T>| (firsts[lead(j, group)] as usize..).take(group.vectors.ncols());
        groups[j].iter().flat_map(of_group).collect()
    };
    Ok((numbering, (0..groups.len()).map(indices).collect()))
}

/// By place, the sum of what each subdomain `says` at some positions of its trace.
fn told<T: Scalar>(
    comm: &dyn Communicator,
    parts: &Substructures<T>,
    mut says: impl FnMut(usize) -> Vec<(usize, f64)>,
) -> Vec<f64> {
    let subdomains = parts.subdomains();
    let on_rows = |j: usize| {
        let mut values = vec![0.0; subdomains.size(j)];
        says(j)
            .into_iter()
            .for_each(|(position, value)| values[parts.shared_rows(j)[position]] = value);
        values
    };
    subdomains.summed(comm, (0..subdomains.count()).flat_map(on_rows))
}

impl<T: Scalar> Preconditioner<T> for PartialAssembly<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.parts.trace_len())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let parts = &self.parts;
        parallel::for_each(&mut self.problems, |j, problem| {
            problem.solve(&r[parts.trace_range(j)])
        });
        z.iter_mut()
            .zip(self.problems.iter().flat_map(Constrained::trace))
            .for_each(|(z, value)| *z = value);
        // The multipliers are the loads' products with the coarse functions of the adjoint problem.
        let loads = self.problems.iter().flat_map(Constrained::multipliers);
        self.by_subdomain
            .iter_mut()
            .zip(loads)
            .for_each(|(slot, load)| *slot = load);
        let [rhs, solution] = &mut self.coarse;
        self.spread.apply_adjoint(comm, &self.by_subdomain, rhs);
        self.solver.apply(comm, rhs, solution);
        self.add_coarse_part(comm, z);
    }
}
