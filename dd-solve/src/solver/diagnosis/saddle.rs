//! The kind of a saddle point [A B; C D].

use super::sample::{diagonal_of, in_most_rows};
use dd_algebraic::{Communicator, DistributedMatrix, Fields, Scalar};

/// The rows of a stiffness matrix sum to less than this share of the diagonal, and those of a mass matrix to more.
const STIFFNESS: f64 = 1e-3;
const MASS: f64 = 0.3;

/// What A is like.
#[derive(Clone, Copy, PartialEq)]
pub enum FirstBlock {
    /// As in Darcy flow.
    Mass,
    /// As in steady viscous flow.
    Stiffness,
    /// As in a time step of a viscous flow.
    Both,
}

/// The kind of the first of two `fields`, by the sums of its rows.
pub fn first_block<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    fields: &Fields,
) -> FirstBlock {
    let own = matrix.own_rows();
    let share = |row: usize| {
        let mut sum = T::ZERO;
        for (column, value) in matrix.row(row) {
            let field = own
                .contains(&column)
                .then(|| fields.field_of(column - own.start))?;
            sum += if field == 0 { value } else { T::ZERO };
        }
        let is_coupled = matrix
            .row(row)
            .filter(|entry| entry.1 != T::ZERO)
            .nth(1)
            .is_some();
        (fields.field_of(row) == 0 && is_coupled)
            .then(|| sum.magnitude() / diagonal_of(matrix, row).magnitude())
    };
    let mostly_below = |limit: f64| in_most_rows(comm, matrix, |row| Some(share(row)? < limit));
    if mostly_below(STIFFNESS) {
        FirstBlock::Stiffness
    } else if mostly_below(MASS) {
        FirstBlock::Both
    } else {
        FirstBlock::Mass
    }
}

/// Two fields: the one of the `given` that has the most zeros on the diagonal, or else the last, after all others.
pub fn with_pressure_last<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    given: &Fields,
) -> Fields {
    let mut zeros = vec![0.0; given.count()];
    for (row, entry) in matrix.diagonal().into_iter().enumerate() {
        zeros[given.field_of(row)] += f64::from(entry == T::ZERO);
    }
    comm.sum(&mut zeros);
    let pressure = (0..given.count()).max_by_key(|&field| zeros[field] as u64);
    given.with_last(pressure.unwrap_or(0))
}
