//! Whether the vectors of a coarse basis are independent.

use super::problem::{CoarseProblem, with_unit_rows};
use crate::distributed::{DistributedMatrix, Numbering, merge_rows};
use crate::sweep::Schwarz;
use dd_kernels::{Csr, scrambled, vector};
use dd_traits::{Communicator, Error, Preconditioner, Scalar};

/// What remains of a random start after these steps lies in the null space.
const STEPS: usize = 10;
const REMAINS: f64 = 1e-6;

impl<T: Scalar> CoarseProblem<T> {
    /// Checks that the nonzero vectors of P, and those of Q, are independent: no combination cancels to
    /// about 10⁻⁶ of its terms, or 10⁻² in single precision. It costs a direct solver for Pᴴ P.
    ///
    /// A dependent basis makes A₀ singular. A direct solver then shifts its diagonal, or meets a pivot that
    /// is all rounding. This check finds both cases, and is not misled by a singular A.
    ///
    /// # Errors
    /// With the number of a vector that is a combination of others.
    pub fn check_basis(&self, comm: &dyn Communicator) -> Result<(), Error> {
        let transfer = &self.transfer;
        std::iter::once(&transfer.trial)
            .chain(&transfer.test)
            .try_for_each(|basis| check(comm, &basis.to_rows(), &transfer.numbering))
    }
}

/// Inverse iteration c ← δ (G + δ I)⁻¹ c, with the Gram matrix G of the normalized vectors.
fn check<T: Scalar>(
    comm: &dyn Communicator,
    basis: &Csr<T>,
    coarse: &Numbering,
) -> Result<(), Error> {
    let shift = T::EPSILON.powf(0.75);
    let identity = Csr::build(
        basis.rows(),
        || (),
        |_, row, out| out.push(row as u32, T::ONE),
    );
    let gram = identity.galerkin(basis, coarse.extent(), basis, coarse.extent());
    let (gram, numbering) = merge_rows(comm, gram, coarse);
    let shifted = |_: &mut (), row: usize, out: &mut Csr<T>| {
        for (k, value) in gram.row(row) {
            out.push(k as u32, value.times(1.0 + shift * f64::from(k == row)));
        }
    };
    let rows = with_unit_rows(Csr::build(gram.rows(), || (), shifted));
    let squares = rows.diagonal();
    let mut solver = Schwarz::direct(comm, DistributedMatrix::new(comm, rows, numbering, 1))?;
    let length = |k: usize| squares[k].magnitude().sqrt();
    let mut weights: Vec<T> = coarse.own().map(|k| T::of(scrambled(k, 7))).collect();
    let mut solution = weights.clone();
    for _ in 0..STEPS {
        vector::update(&mut weights, |k, c| *c = c.times(shift * length(k)));
        solver.apply(comm, &weights, &mut solution);
        vector::update(&mut weights, |k, c| *c = solution[k].times(length(k)));
    }
    let sizes = weights.iter().map(|weight| weight.magnitude());
    let largest = coarse.own().zip(sizes).max_by(|a, b| a.1.total_cmp(&b.1));
    comm.agree(match largest {
        Some((k, size)) if size > REMAINS => Err(Error::invalid(
            "coarse basis",
            format!("vector {k} (counting from 0) is a combination of others; leave it out"),
        )),
        _ => Ok(()),
    })
}
