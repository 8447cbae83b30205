//! A Robin condition that needs only the matrix.

use super::interface::{fluxes, skew_part, with_terms};
use crate::distributed::DistributedMatrix;
use dd_kernels::vector;
use dd_traits::{
    Communicator, CsrMatrix, DroppedEntry, Error, Scalar, Subdomain, TransmissionCondition,
};
use std::collections::BTreeMap;

/// The least θ that is safe for systems such as elasticity.
const THETA_FOR_BLOCKS: f64 = 0.5;
/// Below this (k h)², a row's sum is taken for rounding in a file.
pub(super) const LEAST_WAVE_SQUARE: f64 = 1e-4;
/// A real part damps the modes that do not travel.
pub(super) const WAVE_REAL_PART: f64 = 0.5;

/// A Robin condition from the matrix alone: each dropped entry a_ik whose row and column have one
/// owner adds (1 − θ) a_ik to the diagonal.
///
/// θ plays the part of p h: 1 is the Dirichlet condition and 0 the Neumann one. By default
/// θ = m^(−1/3) for a subdomain of m nodes, which suits a method with no coarse space. With a small
/// coarse space and subdomains of width H take 1.7 (h/H)^(2/3), and with a rich one 0.7 or more.
///
/// With a block size, whole blocks are added and made Hermitian, and the default θ is at least 0.5.
/// Subdomains with no overlap keep the Dirichlet condition.
#[derive(Clone, Copy, Debug, Default)]
pub struct AlgebraicRobin {
    theta: Option<f64>,
    /// The sign of the imaginary part that absorbs waves, or 0.
    absorbing: f64,
    follows_flow: bool,
}

impl AlgebraicRobin {
    /// The condition with this θ on every subdomain.
    pub fn new(theta: f64) -> Self {
        Self {
            theta: Some(theta),
            ..Self::default()
        }
    }

    pub(super) fn with_theta(self, theta: f64) -> Self {
        Self {
            theta: Some(theta),
            ..self
        }
    }

    /// Lets each row of a scalar problem follow the flow across it, which is read off the skew part of the matrix.
    ///
    /// Without a flow, θ absorbs one mode exactly: the one that decays by 1 − θ in a step. With a flow, a row takes the θ
    /// that absorbs the same mode. So an inflow tends to the Dirichlet condition, and an outflow to the Neumann one.
    pub fn following_flow(self) -> Self {
        Self {
            follows_flow: true,
            ..self
        }
    }

    /// Lets the interfaces absorb waves if `matrix` is complex, as for the Helmholtz equation.
    ///
    /// Where a row's sum s is opposite to its diagonal, θ becomes (½ ± i) √(|s|/c), for the flux c that
    /// the row drops; √(|s|/c) is k h. The sign is that of the matrix's own damping.
    pub fn absorbing<T: Scalar>(
        self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> Self {
        let diagonal = if T::IS_COMPLEX {
            matrix.diagonal()
        } else {
            Vec::new()
        };
        let mut damping = vector::sum(diagonal.len(), |row| {
            [diagonal[row].im() * diagonal[row].re().signum()]
        });
        comm.sum(&mut damping);
        Self {
            absorbing: if T::IS_COMPLEX {
                damping[0].signum()
            } else {
                0.0
            },
            ..self
        }
    }

    /// The θ of each row that carries a wave.
    fn wave_thetas<T: Scalar>(
        &self,
        subdomain: &Subdomain<T>,
        block: &CsrMatrix<T>,
    ) -> BTreeMap<usize, T> {
        let mut sums: BTreeMap<usize, [f64; 2]> = BTreeMap::new();
        if self.absorbing != 0.0 && subdomain.block_size() == 1 {
            fluxes(subdomain)
                .for_each(|entry| sums.entry(entry.row).or_default()[0] -= entry.value.re());
            subdomain.dropped().iter().for_each(|entry| {
                _ = sums
                    .entry(entry.row)
                    .and_modify(|sums| sums[1] += entry.value.re())
            });
        }
        let theta = |(row, [flux, dropped]): (usize, [f64; 2])| {
            let square = -(dropped
                + block
                    .row(row)
                    .values()
                    .iter()
                    .map(|value| value.re())
                    .sum::<f64>())
                / flux;
            (square > LEAST_WAVE_SQUARE && square.is_finite()).then(|| {
                (
                    row,
                    T::from_parts(WAVE_REAL_PART, self.absorbing).times(square.sqrt()),
                )
            })
        };
        sums.into_iter().filter_map(theta).collect()
    }
}

/// The θ of each row with dropped entries, for the `theta` that it would have at rest.
fn flow_thetas<T: Scalar>(
    subdomain: &Subdomain<T>,
    block: &CsrMatrix<T>,
    theta: f64,
) -> BTreeMap<usize, T> {
    let of_row = |entries: &[DroppedEntry<T>]| {
        let row = entries[0].row;
        // The skew part of a whole row sums to zero.
        let outflow = -skew_part(block, row).sum::<f64>();
        let diffusion = outflow - entries.iter().map(|entry| entry.value.re()).sum::<f64>();
        let share = (outflow / diffusion).clamp(-1.0, 1.0);
        // The lesser root of (1 − share) r² − middle r + (1 + share) = 0.
        let middle = 2.0 + theta * theta / (1.0 - theta);
        let decay =
            2.0 * (1.0 + share) / (middle + (middle * middle - 4.0 * (1.0 - share * share)).sqrt());
        decay.is_finite().then_some((row, T::of(1.0 - decay)))
    };
    subdomain
        .dropped()
        .chunk_by(|a, b| a.row == b.row)
        .filter_map(of_row)
        .collect()
}

impl<T: Scalar> TransmissionCondition<T> for AlgebraicRobin {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let (block, width) = (subdomain.dirichlet_matrix()?, subdomain.block_size());
        let least = if width > 1 { THETA_FOR_BLOCKS } else { 0.0 };
        let theta = self.theta.unwrap_or_else(|| {
            (subdomain.size() as f64 / width as f64)
                .cbrt()
                .recip()
                .max(least)
        });
        if !(theta >= 0.0 && theta.is_finite()) {
            return Err(Error::invalid(
                "Robin parameter",
                format!("{theta} is not a number from 0 up; 1 is Dirichlet"),
            ));
        }
        let unknowns = subdomain.unknowns();
        let mut thetas = self.wave_thetas(subdomain, block);
        if self.follows_flow && thetas.is_empty() && width == 1 && theta < 1.0 {
            thetas = flow_thetas(subdomain, block, theta);
        }
        let mut terms = Vec::new();
        for entry in fluxes(subdomain) {
            let row = entry.row;
            let value = entry.value * (T::ONE - thetas.get(&row).copied().unwrap_or(T::of(theta)));
            let index = unknowns[row].index;
            let wanted = index - index % width + entry.column.index % width;
            let column = (row + wanted).wrapping_sub(index);
            if column == row {
                terms.push((row, row, value));
            } else if unknowns
                .get(column)
                .is_some_and(|unknown| unknown.index == wanted)
            {
                terms.extend([
                    (row, column, value.times(0.5)),
                    (column, row, value.conjugate().times(0.5)),
                ]);
            }
        }
        Ok(with_terms(block, terms.into_iter()))
    }

    fn name(&self) -> String {
        self.theta.map_or("algebraic Robin".into(), |theta| {
            format!("algebraic Robin (θ = {theta})")
        })
    }
}
