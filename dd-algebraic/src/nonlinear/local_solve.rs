//! One subdomain's nonlinear problem.

use super::NonlinearSystem;
use super::equations::Equations;
use crate::aitken::{NewtonPatch, Patch};
use crate::decomposition::Subdomains;
use crate::distributed::IndexMap;
use crate::sweep::Factorization;
use dd_kernels::Csr;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, Scalar};
use std::sync::{Mutex, PoisonError};

/// A local row, a local column and a value.
pub(super) type Entry<T> = (usize, usize, T);

pub(super) struct LocalEquations<T> {
    equations: Equations<T>,
    size: usize,
    /// The places of the subdomain's unknowns, and then of those outside that its rows read.
    places: Vec<u32>,
}

/// A local correction c, and what its derivative needs.
pub(super) struct Solved<T> {
    pub correction: Vec<T>,
    jacobian: Csr<T>,
    factors: Mutex<Option<Factorization<T>>>,
}

impl<T: Scalar> LocalEquations<T> {
    pub fn new(
        system: &NonlinearSystem<T>,
        subdomains: &Subdomains<T>,
        j: usize,
    ) -> Result<Self, Error> {
        let numbering = subdomains.numbering();
        let rows: Vec<usize> = subdomains
            .places(j)
            .iter()
            .map(|&place| numbering.global(place as usize))
            .collect();
        let mut unknowns = rows.clone();
        let mut positions: IndexMap<usize, u32> = rows.iter().copied().zip(0..).collect();
        let mut position = |unknown: usize| {
            *positions.entry(unknown).or_insert_with(|| {
                unknowns.push(unknown);
                unknowns.len() as u32 - 1
            })
        };
        let equations = Equations::new(
            system.equations.problem.clone(),
            rows,
            numbering.total(),
            &mut position,
        )?;
        let places = unknowns
            .into_iter()
            .map(|unknown| numbering.find(unknown))
            .collect::<Option<_>>();
        let places = places.ok_or_else(|| {
            Error::invalid(
                "stencil",
                "it must be the same on every process and at every call",
            )
        })?;
        Ok(Self {
            equations,
            size: subdomains.size(j),
            places,
        })
    }

    /// The c with R_j F(x + R_jᵀ c) + L c = 0, for the iterate `x` by place and the interface `term` L.
    pub fn solve(&self, x: &[T], term: &[Entry<T>]) -> Result<Solved<T>, Error> {
        let mut values = self.read(x);
        let (start, outside) = values.split_at(self.size);
        let residual = |u: &[T], outside: &[T], f: &mut [T]| {
            self.equations.residual(&[u, outside].concat(), f);
            term.iter()
                .for_each(|&(i, k, value)| f[i] += value * (u[k] - start[k]));
        };
        let jacobian = |u: &[T], outside: &[T]| {
            let rows = self.equations.jacobian(&[u, outside].concat());
            let mut entries = CooMatrix::new(self.size, self.size);
            for i in 0..self.size {
                rows.row(i)
                    .filter(|entry| entry.0 < self.size)
                    .for_each(|(k, value)| entries.push(i, k, value));
            }
            term.iter()
                .for_each(|&(i, k, value)| entries.push(i, k, value));
            CsrMatrix::from(&entries)
        };
        let mut patch = NewtonPatch::new(start.to_vec(), outside.len(), residual, jacobian);
        let mut u = start.to_vec();
        if self.size > 0 {
            patch.solve(outside, &mut u)?;
        }
        let factors = Mutex::new(patch.into_factors());
        let correction = u.iter().zip(start).map(|(&u, &start)| u - start).collect();
        values[..self.size].copy_from_slice(&u);
        Ok(Solved {
            correction,
            jacobian: self.equations.jacobian(&values),
            factors,
        })
    }

    /// −c′ `direction` = (R_j F′ R_jᵀ + L)⁻¹ R_j F′ `direction`, with F′ at the `solved` values.
    pub fn derivative(&self, solved: &Solved<T>, direction: &[T]) -> Vec<T> {
        let mut change = vec![T::ZERO; self.size];
        solved.jacobian.multiply(&self.read(direction), &mut change);
        if let Some(factors) = &mut *solved
            .factors
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
        {
            factors.solve_in_place(&mut change);
        }
        change
    }

    fn read(&self, by_place: &[T]) -> Vec<T> {
        self.places
            .iter()
            .map(|&place| by_place[place as usize])
            .collect()
    }
}
