//! Coarse spaces.

use crate::transmission::short_type_name;
use crate::{Communicator, Error, Precision, Scalar};

/// Makes the basis P of a coarse correction P (Qᴴ A P)⁻¹ Qᴴ.
///
/// `Fine` is what it may read of the fine level: in `dd-algebraic`, the matrix and its subdomains.
/// A space that needs neither is generic in it.
///
/// ```
/// use dd_traits::{BasisRows, CoarseBasis, CoarseSpace, Communicator, Error};
///
/// /// One constant for each run of 100 unknowns, on one process.
/// struct Runs(usize);
///
/// impl<Fine> CoarseSpace<f64, Fine> for Runs {
///     fn basis(&self, _: &dyn Communicator, _: &Fine) -> Result<CoarseBasis<f64>, Error> {
///         let rows: BasisRows<f64> = (0..self.0).map(|row| [(row / 100, 1.0)]).collect();
///         Ok(CoarseBasis::new(self.0.div_ceil(100), rows))
///     }
/// }
/// ```
pub trait CoarseSpace<T: Scalar, Fine>: Send + Sync {
    /// This process's rows of P, and of Q if it differs.
    fn basis(&self, comm: &dyn Communicator, fine: &Fine) -> Result<CoarseBasis<T>, Error>;

    /// The name in a report.
    fn name(&self) -> String {
        short_type_name::<Self>()
    }
}

/// This process's share of a coarse basis. Coarse unknowns are numbered rank by rank.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoarseBasis<T> {
    /// The number of coarse unknowns that this process owns.
    pub owned_columns: usize,
    /// The coarse unknowns for each coarse node.
    pub block_size: usize,
    /// The rows of P.
    pub trial: BasisRows<T>,
    /// The rows of Q. With `None`, Q = P.
    pub test: Option<BasisRows<T>>,
    /// The precision in which P and Q are stored between the levels. Qᴴ A P is formed in full.
    pub precision: Precision,
}

impl<T> CoarseBasis<T> {
    /// A Galerkin basis, Q = P.
    pub fn new(owned_columns: usize, trial: BasisRows<T>) -> Self {
        Self {
            owned_columns,
            block_size: 1,
            trial,
            test: None,
            precision: Precision::Full,
        }
    }

    /// Says that each run of `block_size` coarse unknowns belongs to one node.
    pub fn with_block_size(self, block_size: usize) -> Self {
        Self { block_size, ..self }
    }

    /// A Petrov–Galerkin basis.
    pub fn with_test(self, test: BasisRows<T>) -> Self {
        Self {
            test: Some(test),
            ..self
        }
    }
}

/// Compressed rows of a coarse basis, one for each owned fine unknown.
///
/// Collect it from rows of `(coarse unknown, value)`, or fill in the arrays.
#[derive(Clone, Debug)]
pub struct BasisRows<T> {
    /// Where each row starts in the other two arrays, and then their length.
    pub offsets: Vec<usize>,
    /// The coarse unknowns, numbered over all processes.
    pub columns: Vec<u32>,
    /// The entries.
    pub values: Vec<T>,
}

impl<T, Row: IntoIterator<Item = (usize, T)>> FromIterator<Row> for BasisRows<T> {
    fn from_iter<Rows: IntoIterator<Item = Row>>(rows: Rows) -> Self {
        let mut basis = Self {
            offsets: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
        };
        for row in rows {
            for (column, value) in row {
                // A number that is too large stays out of range, and is refused with the basis.
                basis
                    .columns
                    .push(u32::try_from(column).unwrap_or(u32::MAX));
                basis.values.push(value);
            }
            basis.offsets.push(basis.columns.len());
        }
        basis
    }
}
