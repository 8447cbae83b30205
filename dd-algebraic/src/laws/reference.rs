//! The subdomain iterations, written out as the paper states them.

use crate::decomposition::Subdomains;
use crate::distributed::DistributedMatrix;
use crate::splitting::{AugmentedSystem, SparseCoupling, SparseSplitting, entries_of, probe};
use crate::sweep::{LocalProblem, Schwarz, Sweep};
use crate::transmission::GivenOperators;
use dd_kernels::SparseDirect;
use dd_traits::nalgebra::{DMatrix, DVector, Dyn, LU};
use dd_traits::{
    Coupling, CsrMatrix, Error, LinearOperator, Restriction, Scalar, Serial, Splitting,
};

/// A user's splitting, copied entry by entry, with dense factors of its Ã_j.
pub(super) struct Reference<T: Scalar> {
    pub system: AugmentedSystem<T>,
    splitting: SparseSplitting<T>,
    factors: Vec<LU<T, Dyn, Dyn>>,
}

pub(super) fn matrix_of<T: Scalar>(
    operator: &dyn LinearOperator<T>,
) -> Result<DistributedMatrix<T>, Error> {
    DistributedMatrix::from_rows(
        &Serial,
        &probe(operator.owned_rows(), |unit, image| {
            operator.apply(&Serial, unit, image)
        }),
    )
}

impl<T: Scalar> Reference<T> {
    pub fn new(operator: &dyn LinearOperator<T>, given: &impl Splitting<T>) -> Result<Self, Error> {
        let subdomains = Subdomains::new(&Serial, matrix_of(operator)?, given.restriction())?;
        let copy = |j: usize| {
            let entries = given
                .couplings(j)
                .iter()
                .flat_map(|coupling| coupling_entries(coupling, subdomains.size(j)));
            (
                entries_of(given.local_operator(j)).into_owned(),
                SparseCoupling::from_entries(entries),
            )
        };
        let splitting = SparseSplitting::new(
            subdomains.decomposition(),
            (0..subdomains.count()).map(copy).collect(),
        )?;
        let system = AugmentedSystem::new(
            &Serial,
            &subdomains,
            splitting.clone(),
            SparseDirect::default(),
        )?;
        let factors = (0..subdomains.count())
            .map(|j| DMatrix::from(splitting.local_operator(j)).lu())
            .collect();
        Ok(Self {
            system,
            splitting,
            factors,
        })
    }

    pub fn sets(&self) -> &dyn Restriction {
        self.splitting.restriction()
    }

    /// The library's residual sweep with the same Ã_j.
    pub fn schwarz(&self, sweep: Sweep) -> Result<Schwarz<T>, Error> {
        let operators: Vec<CsrMatrix<T>> = (0..self.factors.len())
            .map(|j| self.splitting.local_operator(j).clone())
            .collect();
        let problem = LocalProblem::new(GivenOperators::new(operators), SparseDirect::default());
        Schwarz::new(&Serial, self.system.original(), problem, sweep)
    }

    /// One step of (3.3) or, `in_order`, of (3.12).
    pub fn step(&self, f: &[T], pieces: &mut [Vec<T>], in_order: bool) -> Result<(), Error> {
        let (old, sets) = (pieces.to_vec(), self.sets());
        for j in 0..pieces.len() {
            let mut side =
                DVector::from_iterator(pieces[j].len(), sets.unknowns(j).iter().map(|&i| f[i]));
            for coupling in self.splitting.couplings(j) {
                let (k, source) = (coupling.source(), if in_order { &*pieces } else { &old });
                let value = |unknown| {
                    sets.unknowns(k)
                        .iter()
                        .position(|held| held == unknown)
                        .map(|i| source[k][i])
                };
                coupling.add_to(
                    &coupling
                        .reads()
                        .iter()
                        .filter_map(value)
                        .collect::<Vec<_>>(),
                    side.as_mut_slice(),
                );
            }
            if !side.is_empty() && !self.factors[j].solve_mut(&mut side) {
                return Err(Error::InSubdomain {
                    subdomain: j,
                    error: Box::new(Error::local_solve_failed("it is singular")),
                });
            }
            pieces[j] = side.as_slice().to_vec();
        }
        Ok(())
    }

    /// One vector from the pieces: each value from its owner (3.10), or from its last holder (3.19).
    pub fn glue(&self, pieces: &[Vec<T>], from_owners: bool) -> Vec<T> {
        let mut glued = vec![T::ZERO; self.system.original().operator().owned_rows()];
        for (j, piece) in pieces.iter().enumerate() {
            let held = self
                .sets()
                .unknowns(j)
                .iter()
                .zip(self.sets().owned(j))
                .zip(piece);
            held.filter(|&((_, &owned), _)| owned || !from_owners)
                .for_each(|((&i, _), &value)| glued[i] = value);
        }
        glued
    }
}

fn coupling_entries<T: Scalar>(
    coupling: &impl Coupling<T>,
    rows: usize,
) -> Vec<(usize, usize, usize, T)> {
    let (mut unit, mut entries) = (vec![T::ZERO; coupling.reads().len()], Vec::new());
    for (column, &unknown) in coupling.reads().iter().enumerate() {
        let mut image = vec![T::ZERO; rows];
        unit[column] = T::ONE;
        coupling.add_to(&unit, &mut image);
        unit[column] = T::ZERO;
        entries.extend(
            image
                .into_iter()
                .enumerate()
                .map(|(row, value)| (coupling.source(), row, unknown, value)),
        );
    }
    entries
}
