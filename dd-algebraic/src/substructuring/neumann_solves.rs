//! Independent Neumann problems, and the coarse problem that gives them loads in balance.

use super::assembly::{Share, assemble};
use super::constrained::Constrained;
use super::constraints::Group;
use super::{Averaging, Substructures};
use crate::coarse::{CoarseProblem, NearNullSpace, for_each_subdomain, independent, on_places};
use crate::decomposition::{Decomposition, Subdomains};
use crate::distributed::{Numbering, fetch_rows, send_entries};
use dd_kernels::parallel;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{CoarseBasis, Communicator, Error, Preconditioner, Scalar};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// diag(S_j⁺) on traces, with the pseudo-inverse where a subdomain floats. It finds the null vectors by itself.
pub struct NeumannSolves<T> {
    parts: Substructures<T>,
    problems: Vec<Constrained<T>>,
    /// The traces of each subdomain's null vectors.
    kernels: Vec<DMatrix<T>>,
}

impl<T: Scalar> NeumannSolves<T> {
    /// Factors each A_j.
    ///
    /// # Errors
    /// If a factor cannot be made.
    pub fn new(comm: &dyn Communicator, parts: &Substructures<T>) -> Result<Self, Error> {
        let made = for_each_subdomain(comm, parts.subdomains(), |j| {
            let (problem, free) = Constrained::new(parts, j, &[])?;
            let size = parts.trace_range(j).len();
            let kernel = independent(DMatrix::from_fn(size, free.len(), |i, k| free[k].trace[i]));
            if free.is_empty() {
                return Ok((problem, kernel));
            }
            let group = Group {
                positions: (0..size).collect(),
                vectors: kernel.clone(),
            };
            Ok((Constrained::new(parts, j, &[group])?.0, kernel))
        })?;
        let (problems, kernels) = made.into_iter().unzip();
        Ok(Self {
            parts: parts.clone(),
            problems,
            kernels,
        })
    }

    /// The coarse problem of Ŝ in the functions R_jᵀ D_j z (Mandel 1993). The z are each subdomain's null vectors, and the
    /// `near_null_space`, by default the constants of each component.
    ///
    /// # Errors
    /// If the near-null vectors do not fit.
    pub fn balancing_problem(
        &self,
        comm: &dyn Communicator,
        averaging: &Averaging<T>,
        near_null_space: Option<&NearNullSpace<T>>,
    ) -> Result<CoarseProblem<T>, Error> {
        let Self { parts, kernels, .. } = self;
        let interface = &parts.0.interface;
        let vectors = on_places(comm, parts.subdomains(), near_null_space)?;
        let locals = parallel::map(kernels.len(), |j| {
            let entry = |i: usize, k: usize| match k.checked_sub(kernels[j].ncols()) {
                None => kernels[j][(i, k)],
                Some(k) => vectors[(parts.place(j, i), k)],
            };
            independent(DMatrix::from_fn(
                kernels[j].nrows(),
                kernels[j].ncols() + vectors.ncols(),
                entry,
            ))
        });
        let coarse = Numbering::new(comm, locals.iter().map(DMatrix::ncols).sum())?;

        let mut terms = Vec::new();
        let functions = locals
            .iter()
            .enumerate()
            .flat_map(|(j, local)| local.column_iter().map(move |z| (j, z)));
        for ((j, z), column) in functions.zip(coarse.own()) {
            let mut sums = BTreeMap::<usize, T>::new();
            for (entry, &value) in parts.trace_range(j).zip(z.iter()) {
                for (index, weight) in averaging.adjoint.row(entry) {
                    *sums.entry(index).or_default() += weight.conjugate() * value;
                }
            }
            terms.extend(sums.into_iter().map(|(index, sum)| (index, column, sum)));
        }
        let mut rows = vec![Vec::new(); interface.owned()];
        for (row, column, value) in send_entries(comm, interface, terms.into_iter()) {
            rows[row].push((column, value));
        }
        let on_traces = fetch_rows(comm, interface, &parts.0.indices, |row, out| {
            out.extend(&rows[row])
        });
        let shares = parallel::map(kernels.len(), |j| {
            energies(parts, j, &on_traces[parts.trace_range(j)])
        });

        let own = Decomposition::from_sets([interface.own()]);
        let fine = Subdomains::matrix_free(comm, Arc::new(parts.schur_complement()), None, &own)?;
        let basis = CoarseBasis::new(coarse.owned(), rows.into_iter().collect());
        CoarseProblem::from_basis_and_matrix(comm, &fine, basis, assemble(comm, &coarse, &shares))
    }
}

/// Zᴴ S_j Z, for the `rows` of Z on subdomain `j`'s trace.
fn energies<T: Scalar>(parts: &Substructures<T>, j: usize, rows: &[Vec<(usize, T)>]) -> Share<T> {
    let indices = Vec::from_iter(BTreeSet::from_iter(
        rows.iter().flatten().map(|entry| entry.0),
    ));
    let mut traces = DMatrix::zeros(rows.len(), indices.len());
    for (i, row) in rows.iter().enumerate() {
        row.iter().for_each(|&(index, value)| {
            traces[(i, indices.partition_point(|&other| other < index))] = value
        });
    }
    let mut fluxes = traces.clone();
    let length = rows.len().max(1);
    for (trace, flux) in traces
        .as_slice()
        .chunks(length)
        .zip(fluxes.as_mut_slice().chunks_mut(length))
    {
        parts.0.locals[j].apply(trace, flux);
    }
    Share {
        indices,
        matrix: traces.ad_mul(&fluxes),
    }
}

impl<T: Scalar> Preconditioner<T> for NeumannSolves<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.parts.trace_len())
    }

    fn apply(&mut self, _: &dyn Communicator, r: &[T], z: &mut [T]) {
        let parts = &self.parts;
        parallel::for_each(&mut self.problems, |j, problem| {
            problem.solve(&r[parts.trace_range(j)])
        });
        z.iter_mut()
            .zip(self.problems.iter().flat_map(Constrained::trace))
            .for_each(|(z, value)| *z = value);
    }
}
