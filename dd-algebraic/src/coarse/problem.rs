//! The coarse matrix, and the transfers between the levels.

use super::basis::{column_nodes, localized};
use crate::decomposition::Subdomains;
use crate::distributed::{DistributedMatrix, Halo, Numbering, append_ghost_rows, merge_rows};
use dd_kernels::{Accumulator, Csr, TallMatrix, memory, parallel};
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, LinearOperator, Scalar};
use std::sync::Arc;

/// The bases P and Q of a [`CoarseSpace`], and the coarse matrix A₀ = Qᴴ A P.
///
/// For a matrix-free operator A₀ comes from its stand-in. With none, it costs one product for each
/// coarse unknown. A basis vector that is zero gets a unit row in A₀.
pub struct CoarseProblem<T> {
    pub(super) operator: Arc<dyn LinearOperator<T>>,
    pub(super) transfer: Transfer<T>,
    matrix: Arc<DistributedMatrix<T>>,
    is_given: bool,
}

/// The rows of P, and of Q unless it is P.
type Bases<T> = (Csr<T>, Option<Csr<T>>);

/// P and Qᴴ. A coarse vector has its ghosts at the end.
pub(super) struct Transfer<T> {
    pub trial: TallMatrix<T>,
    /// Q, unless it is P.
    pub test: Option<TallMatrix<T>>,
    pub numbering: Numbering,
    halo: Halo,
}

impl<T: Scalar> CoarseProblem<T> {
    /// Builds `space` on `subdomains`.
    ///
    /// # Errors
    /// What the space gives, and if its basis does not fit the operator.
    pub fn new(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        space: &dyn CoarseSpace<T, Subdomains<T>>,
    ) -> Result<Self, Error> {
        Self::from_basis(comm, subdomains, comm.agree(space.basis(comm, subdomains))?)
    }

    /// As [`new`](Self::new), for a basis that has been made already.
    ///
    /// # Errors
    /// If the basis does not fit the operator.
    pub fn from_basis(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        basis: CoarseBasis<T>,
    ) -> Result<Self, Error> {
        let block_size = basis.block_size;
        let (transfer, bases) = Transfer::new(comm, subdomains.operator().owned_rows(), basis)?;
        Self::with_transfer(comm, subdomains, transfer, bases, block_size)
    }

    /// As [`from_basis`](Self::from_basis), with your own A₀ in place of Qᴴ A P, such as that of a coarser
    /// grid or of BDDC. This process gives the rows of the coarse unknowns that it owns.
    ///
    /// # Errors
    /// If the basis does not fit the operator or `matrix`.
    pub fn from_basis_and_matrix(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        basis: CoarseBasis<T>,
        matrix: impl Into<Arc<DistributedMatrix<T>>>,
    ) -> Result<Self, Error> {
        let matrix = matrix.into();
        matrix.check_communicator(comm)?;
        let what = "a column of the coarse matrix";
        comm.agree(Error::check_length(
            what,
            basis.owned_columns,
            matrix.owned_rows(),
        ))?;
        let operator = subdomains.shared_operator();
        Ok(Self {
            transfer: Transfer::new(comm, operator.owned_rows(), basis)?.0,
            operator,
            matrix,
            is_given: true,
        })
    }

    /// The problem of the same bases for an operator with new values.
    ///
    /// # Errors
    /// If the operator has another size, or A₀ was [given](Self::from_basis_and_matrix).
    pub fn with_values(
        self,
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
    ) -> Result<Self, Error> {
        if self.is_given {
            let problem = "it was given, so it cannot follow new values; build the problem again";
            return Err(Error::invalid("coarse matrix", problem));
        }
        let rows = self.operator.owned_rows();
        let block_size = self.matrix.block_size();
        // The old matrices go before the new one is made.
        drop((self.operator, self.matrix));
        let transfer = self.transfer;
        comm.agree(Error::check_length(
            "the coarse basis",
            subdomains.operator().owned_rows(),
            rows,
        ))?;
        let bases = (
            transfer.trial.to_rows(),
            transfer.test.as_ref().map(TallMatrix::to_rows),
        );
        Self::with_transfer(comm, subdomains, transfer, bases, block_size)
    }

    fn with_transfer(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        transfer: Transfer<T>,
        (mut trial, test): Bases<T>,
        block_size: usize,
    ) -> Result<Self, Error> {
        let operator = subdomains.shared_operator();
        let (rows, numbering) = match subdomains.matrix() {
            Ok(matrix) => {
                let mut numbering = transfer.numbering.clone();
                let test_columns = numbering.extent();
                append_ghost_rows(comm, matrix.numbering(), &mut trial, &mut numbering);
                let rows = matrix.rows();
                let product = match column_nodes(&numbering, block_size) {
                    Some(nodes) => {
                        rows.galerkin_by_nodes(&trial, test.as_ref(), test_columns, &nodes)
                    }
                    None => rows.galerkin(
                        &trial,
                        numbering.extent(),
                        test.as_ref().unwrap_or(&trial),
                        test_columns,
                    ),
                };
                merge_rows(comm, product, &numbering)
            }
            Err(_) => transfer.probed(comm, &*operator),
        };
        let matrix = DistributedMatrix::new(comm, with_unit_rows(rows), numbering, 1)
            .with_block_size(comm, block_size)?;
        Ok(Self {
            operator,
            transfer,
            matrix: Arc::new(matrix),
            is_given: false,
        })
    }

    /// Adds `share` times diag(Pᴴ diag(A) P) to A₀, where A is the `fine` matrix. That makes A₀ definite if P has
    /// dependent columns, or A maps some of them to zero. The problem then takes no [new values](Self::with_values).
    ///
    /// # Errors
    /// If `fine` does not fit the basis.
    pub fn shifted(
        self,
        comm: &dyn Communicator,
        fine: &DistributedMatrix<T>,
        share: f64,
    ) -> Result<Self, Error> {
        comm.agree(Error::check_length(
            "the fine matrix",
            self.operator.owned_rows(),
            fine.owned_rows(),
        ))?;
        let basis = self.transfer.trial.to_rows();
        let mut shifts = self.transfer.coarse_vector();
        for (row, diagonal) in fine.diagonal().into_iter().enumerate() {
            for (column, value) in basis.row(row) {
                shifts[column] += diagonal.times(share * value.magnitude_squared());
            }
        }
        let (owned, ghosts) = shifts.split_at_mut(self.transfer.owned());
        self.transfer.halo.add_back(comm, ghosts, owned);
        let numbering = self.matrix.numbering();
        let fill = |sums: &mut Accumulator<T>, row: usize, out: &mut Csr<T>| {
            sums.add_all(self.matrix.rows().row(row));
            sums.add(row, shifts[row]);
            sums.drain(|column, sum| out.push(column, sum));
        };
        let rows = Csr::build(
            numbering.owned(),
            || Accumulator::new(numbering.extent()),
            fill,
        );
        let matrix =
            DistributedMatrix::new(comm, rows, numbering.clone(), self.matrix.block_size());
        Ok(Self {
            matrix: Arc::new(matrix),
            is_given: true,
            ..self
        })
    }

    /// A₀. A direct solver or a further two-level method can be built on it.
    pub fn matrix(&self) -> &Arc<DistributedMatrix<T>> {
        &self.matrix
    }

    /// The memory of this process's rows of P and Q.
    pub fn bytes(&self) -> usize {
        self.transfer.trial.bytes() + self.transfer.test.as_ref().map_or(0, TallMatrix::bytes)
    }
}

impl<T: Scalar> Transfer<T> {
    fn new(
        comm: &dyn Communicator,
        fine_rows: usize,
        basis: CoarseBasis<T>,
    ) -> Result<(Self, Bases<T>), Error> {
        let mut numbering = Numbering::new(comm, basis.owned_columns)?;
        let mut checked = |rows| localized(rows, fine_rows, &mut numbering);
        let trial = comm.agree(checked(basis.trial))?;
        let test = comm.agree(basis.test.map(checked).transpose())?;
        let stored =
            |rows: &Csr<T>| TallMatrix::new(rows, fine_rows, numbering.extent(), basis.precision);
        let transfer = Self {
            test: test.as_ref().map(stored),
            trial: stored(&trial),
            halo: Halo::new(comm, &numbering),
            numbering,
        };
        Ok((transfer, (trial, test)))
    }

    pub fn coarse_vector(&self) -> Vec<T> {
        memory::zeros(self.numbering.extent())
    }

    pub fn owned(&self) -> usize {
        self.numbering.owned()
    }

    /// P and Q.
    pub fn bases(&self) -> (&TallMatrix<T>, &TallMatrix<T>) {
        (&self.trial, self.test.as_ref().unwrap_or(&self.trial))
    }

    /// `coarse` = Qᴴ `fine`.
    pub fn restrict(&self, comm: &dyn Communicator, fine: &[T], coarse: &mut [T]) {
        self.bases().1.multiply_adjoint(fine, coarse);
        let (owned, ghosts) = coarse.split_at_mut(self.owned());
        self.halo.add_back(comm, ghosts, owned);
    }

    /// `fine` = P `coarse`, or `fine` += P `coarse`.
    pub fn prolong(&self, comm: &dyn Communicator, coarse: &mut [T], fine: &mut [T], add: bool) {
        self.halo.refresh(comm, coarse);
        self.trial.multiply(coarse, fine, add);
    }

    fn probed(
        &self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
    ) -> (Csr<T>, Numbering) {
        let mut numbering = self.numbering.without_ghosts();
        let mut columns = Csr::default();
        let [mut fine, mut image] = [(); 2].map(|()| memory::zeros(operator.owned_rows()));
        let mut coarse = self.coarse_vector();
        for column in 0..numbering.total() {
            coarse
                .iter_mut()
                .zip(numbering.own())
                .for_each(|(value, k)| *value = T::of(f64::from(u8::from(k == column))));
            self.prolong(comm, &mut coarse, &mut fine, false);
            operator.apply(comm, &fine, &mut image);
            self.restrict(comm, &image, &mut coarse);
            let found = coarse[..self.owned()]
                .iter()
                .zip(0..)
                .filter(|(value, _)| **value != T::ZERO);
            found.for_each(|(&value, row)| columns.push(row, value));
            columns.end_row();
        }
        let mut rows = columns.transpose(self.owned());
        rows.columns_mut()
            .iter_mut()
            .for_each(|column| *column = numbering.insert(*column as usize));
        (rows, numbering)
    }
}

pub(crate) fn with_unit_rows<T: Scalar>(rows: Csr<T>) -> Csr<T> {
    let is_zero = |row: usize| rows.values_of(row).iter().all(|&value| value == T::ZERO);
    if !parallel::any(rows.rows(), is_zero) {
        return rows;
    }
    let fill = |_: &mut (), row: usize, out: &mut Csr<T>| match is_zero(row) {
        true => out.push(row as u32, T::ONE),
        false => rows
            .row(row)
            .for_each(|(column, value)| out.push(column as u32, value)),
    };
    Csr::build(rows.rows(), || (), fill)
}
