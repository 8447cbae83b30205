//! A sparse matrix, of which each process holds some rows.

use super::input::{check_square, local_rows, row_weights};
use super::{Halo, Numbering};
use dd_kernels::{Csr, Pool, memory};
use dd_traits::bundle::{Bundle, one_by_one};
use dd_traits::{Communicator, CsrMatrix, Error, LinearOperator, Scalar, Symmetry};
use std::convert::identity;
use std::ops::Range;
use std::sync::OnceLock;

/// A row is dense if it has more entries than this, and more than [`DENSE_FACTOR`] times the mean.
const DENSE_ENTRIES: usize = 400;
const DENSE_FACTOR: usize = 20;
/// Rows with ghosts are few, so runs of this many are searched first.
const SEARCHED_TOGETHER: usize = 32;

/// A square sparse matrix, of which this process holds a run of rows: with one process, all of them.
#[derive(Clone, Debug)]
pub struct DistributedMatrix<T> {
    pub(super) rows: Csr<T>,
    pub(super) numbering: Numbering,
    pub(super) halo: Halo,
    pub(super) rows_with_ghosts: Vec<u32>,
    pub(super) ghost_values: Pool<Vec<T>>,
    pub(super) block_size: usize,
    pub(super) symmetry: OnceLock<Symmetry>,
    pub(super) row_weights: Option<Vec<f64>>,
    /// After a renumbering, each row's index in the user's matrix.
    pub(super) labels: Option<Vec<usize>>,
}

impl<T: Scalar> DistributedMatrix<T> {
    /// From this process's rows, with global columns. Rows are numbered rank by rank.
    ///
    /// # Errors
    /// If the whole matrix is not square, or has an empty row or a value that is not finite.
    pub fn from_rows(comm: &dyn Communicator, rows: &CsrMatrix<T>) -> Result<Self, Error> {
        let (offsets, columns, values) = rows.csr_data();
        check_square(comm, rows)?;
        let copies = (
            memory::mapped(offsets, identity),
            columns,
            memory::mapped(values, identity),
        );
        Self::checked(comm, copies, false)
    }

    /// As [`from_rows`](Self::from_rows), and takes over the values in place of a copy.
    ///
    /// # Errors
    /// As for [`from_rows`](Self::from_rows).
    pub fn from_owned_rows(comm: &dyn Communicator, rows: CsrMatrix<T>) -> Result<Self, Error> {
        check_square(comm, &rows)?;
        let (offsets, columns, values) = rows.disassemble();
        Self::checked(comm, (offsets, &columns, values), false)
    }

    /// From compressed rows with indices of any integer type, counted from 0. Columns may be
    /// unsorted, and repeated entries are summed.
    ///
    /// # Errors
    /// As for [`from_rows`](Self::from_rows), and if the arrays do not fit together.
    pub fn from_slices<O, I>(
        comm: &dyn Communicator,
        offsets: &[O],
        columns: &[I],
        values: &[T],
    ) -> Result<Self, Error>
    where
        O: Copy + Sync + TryInto<usize>,
        I: Copy + Sync + TryInto<usize>,
    {
        let offsets = memory::mapped(offsets, |offset| offset.try_into().unwrap_or(usize::MAX));
        Self::checked(
            comm,
            (offsets, columns, memory::mapped(values, identity)),
            true,
        )
    }

    fn checked<I: Copy + Sync + TryInto<usize>>(
        comm: &dyn Communicator,
        arrays: (Vec<usize>, &[I], Vec<T>),
        may_repeat: bool,
    ) -> Result<Self, Error> {
        let mut numbering = Numbering::new(comm, arrays.0.len().saturating_sub(1))?;
        let rows = comm.agree(local_rows(&mut numbering, arrays, may_repeat))?;
        let row_weights = row_weights(comm, &rows, numbering.own().start)?;
        Ok(Self {
            row_weights,
            ..Self::new(comm, rows, numbering, 1)
        })
    }

    pub(crate) fn new(
        comm: &dyn Communicator,
        rows: Csr<T>,
        numbering: Numbering,
        block_size: usize,
    ) -> Self {
        let (owned, searched) = (
            rows.rows() as u32,
            if numbering.ghosts().is_empty() {
                0
            } else {
                rows.rows()
            },
        );
        let has_ghost = |rows: &Csr<T>, run: Range<usize>| {
            rows.columns()[rows.offsets()[run.start]..rows.offsets()[run.end]]
                .iter()
                .fold(0, |most, &k| k.max(most))
                >= owned
        };
        let runs = (0..searched)
            .step_by(SEARCHED_TOGETHER)
            .map(|start| start..searched.min(start + SEARCHED_TOGETHER));
        let near_ghosts = runs.filter(|run| has_ghost(&rows, run.clone())).flatten();
        Self {
            rows_with_ghosts: near_ghosts
                .filter(|&row| has_ghost(&rows, row..row + 1))
                .map(|row| row as u32)
                .collect(),
            halo: Halo::new(comm, &numbering),
            rows,
            numbering,
            ghost_values: Pool::default(),
            block_size,
            symmetry: OnceLock::new(),
            row_weights: None,
            labels: None,
        }
    }

    /// Says that each run of `block_size` rows belongs to one node, as in elasticity. Partitions
    /// and overlap then keep nodes whole, and coarse spaces keep components apart.
    ///
    /// # Errors
    /// If it does not divide each process's number of rows.
    pub fn with_block_size(
        self,
        comm: &dyn Communicator,
        block_size: usize,
    ) -> Result<Self, Error> {
        let rows = self.rows.rows();
        let problem = || {
            Error::invalid(
                "block size",
                format!("{block_size} does not divide the {rows} rows"),
            )
        };
        comm.agree(
            (block_size > 0 && rows.is_multiple_of(block_size))
                .then_some(())
                .ok_or_else(problem),
        )?;
        Ok(Self { block_size, ..self })
    }

    /// The unknowns for each node.
    pub fn block_size(&self) -> usize {
        self.block_size
    }

    /// The global indices of this process's rows.
    pub fn own_rows(&self) -> Range<usize> {
        self.numbering.own()
    }

    /// The number of rows over all processes.
    pub fn total_rows(&self) -> usize {
        self.numbering.total()
    }

    /// The number of entries in this process's rows.
    pub fn owned_entries(&self) -> usize {
        self.rows.entries()
    }

    /// The memory of this process's rows.
    pub fn bytes(&self) -> usize {
        let for_each_row =
            usize::from(self.labels.is_some()) + usize::from(self.row_weights.is_some());
        self.rows.bytes() + 8 * for_each_row * self.rows.rows()
    }

    /// The `(global column, value)` pairs of this process's row `row`, in no set order.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        self.rows
            .row(row)
            .map(|(column, value)| (self.numbering.global(column), value))
    }

    /// Checks that every unknown occurs in an equation.
    ///
    /// # Errors
    /// [`Error::EmptyColumn`] for the first that does not.
    pub fn check_columns(&self, comm: &dyn Communicator) -> Result<(), Error> {
        // The rows have been checked, and they mirror the columns of a symmetric matrix.
        let is_symmetric = self
            .symmetry
            .get()
            .is_some_and(|&known| known != Symmetry::General);
        if !comm.any(!is_symmetric) || !comm.any(self.diagonal().contains(&T::ZERO)) {
            return Ok(());
        }
        let counts = self.count_in_columns(comm, |value| u32::from(value != T::ZERO));
        let empty = (0..counts.len())
            .filter(|&k| counts[k] == 0)
            .map(|k| self.label(k))
            .min();
        comm.agree(empty.map_or(Ok(()), |column| Err(Error::EmptyColumn { column })))
    }

    /// For each owned column, the sum of `count` over its entries on all processes.
    pub(super) fn count_in_columns(
        &self,
        comm: &dyn Communicator,
        count: impl Fn(T) -> u32,
    ) -> Vec<u32> {
        let mut counts = vec![0u32; self.numbering.extent()];
        for (&column, &value) in self.rows.columns().iter().zip(self.rows.values()) {
            counts[column as usize] += count(value);
        }
        let (owned, ghosts) = counts.split_at_mut(self.rows.rows());
        self.halo.add_back(comm, ghosts, owned);
        counts.truncate(self.rows.rows());
        counts
    }

    /// The diagonal entries of this process's rows.
    pub fn diagonal(&self) -> Vec<T> {
        self.rows.diagonal()
    }

    /// Whether this process's entries lie where `other`'s do.
    pub fn has_pattern_of(&self, other: &Self) -> bool {
        (self.rows.offsets(), self.rows.columns()) == (other.rows.offsets(), other.rows.columns())
            && self.numbering.ghosts() == other.numbering.ghosts()
    }

    /// Takes over what belongs to rows that have come from other processes.
    pub(super) fn with_origin(self, labels: Vec<usize>, row_weights: Option<Vec<f64>>) -> Self {
        Self {
            labels: Some(labels),
            row_weights,
            ..self
        }
    }

    /// The most entries that a row has if it does not count as dense.
    pub(crate) fn longest_sparse_row(&self, comm: &dyn Communicator) -> usize {
        DENSE_ENTRIES
            .max(DENSE_FACTOR * (comm.total(self.owned_entries()) / self.total_rows().max(1)))
    }

    /// Whether one of this process's rows has more entries than that.
    pub(crate) fn has_row_longer_than(&self, entries: usize) -> bool {
        self.rows
            .offsets()
            .windows(2)
            .fold(false, |found, ends| found | (ends[1] - ends[0] > entries))
    }

    /// The user's indices of the owned rows, if those have been moved.
    pub(crate) fn labels(&self) -> Option<&[usize]> {
        self.labels.as_deref()
    }

    /// The user's index of an owned row.
    #[inline]
    pub(crate) fn label(&self, row: usize) -> usize {
        self.labels
            .as_ref()
            .map_or(self.numbering.own().start + row, |labels| labels[row])
    }

    /// The owned rows, with the columns of [`numbering`](Self::numbering).
    pub(crate) fn rows(&self) -> &Csr<T> {
        &self.rows
    }

    pub(crate) fn rows_with_ghosts(&self) -> &[u32] {
        &self.rows_with_ghosts
    }

    /// Takes over the symmetry of `other`, if that is known.
    pub(crate) fn with_symmetry_of(self, other: &Self) -> Self {
        Self {
            symmetry: other.symmetry.clone(),
            ..self
        }
    }

    pub(crate) fn numbering(&self) -> &Numbering {
        &self.numbering
    }

    pub(crate) fn halo(&self) -> &Halo {
        &self.halo
    }

    /// Runs `own_part` on `y` while the ghosts of `x` travel, and then adds `sign` times their terms.
    fn with_ghosts(
        &self,
        comm: &dyn Communicator,
        x: &[T],
        y: &mut [T],
        sign: T,
        own_part: impl Fn(&mut [T]),
    ) {
        let owned = self.rows.rows();
        let make = || vec![T::ZERO; self.numbering.ghosts().len()];
        self.ghost_values.with(make, |ghosts| {
            self.halo.gather(comm, x, ghosts, &mut || own_part(y));
            for &row in &self.rows_with_ghosts {
                let outside = self
                    .rows
                    .row(row as usize)
                    .filter(|&(column, _)| column >= owned);
                y[row as usize] += sign
                    * outside
                        .map(|(column, value)| value * ghosts[column - owned])
                        .sum();
            }
        });
    }
}

impl<T: Scalar> LinearOperator<T> for DistributedMatrix<T> {
    fn owned_rows(&self) -> usize {
        self.rows.rows()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        self.with_ghosts(comm, x, y, T::ONE, |y| self.rows.multiply(x, y));
    }

    fn residual(&self, comm: &dyn Communicator, b: &[T], x: &[T], r: &mut [T]) {
        self.with_ghosts(comm, x, r, -T::ONE, |r| self.rows.residual(b, x, r));
    }

    fn accurate_residual(
        &self,
        comm: &dyn Communicator,
        b: &[T],
        x: &[T],
        r: &mut [T],
    ) -> Option<f64> {
        let make = || vec![T::ZERO; self.numbering.ghosts().len()];
        self.ghost_values.with(make, |ghosts| {
            self.halo.gather(comm, x, ghosts, &mut || {});
            Some(self.rows.accurate_residual(b, x, ghosts, r))
        })
    }

    fn apply_bundle(&self, comm: &dyn Communicator, x: &[Bundle<T>], y: &mut [Bundle<T>]) {
        match comm.size() {
            1 => self.rows.multiply_bundle(x, y),
            _ => one_by_one(x, y, &mut |x, y| self.apply(comm, x, y)),
        }
    }

    fn residual_bundle(
        &self,
        comm: &dyn Communicator,
        b: &[Bundle<T>],
        x: &[Bundle<T>],
        r: &mut [Bundle<T>],
    ) {
        if comm.size() == 1 {
            return self.rows.residual_bundle(b, x, r);
        }
        self.apply_bundle(comm, x, r);
        dd_kernels::vector::update_with(r.as_flattened_mut(), b.as_flattened(), |r, b| *r = b - *r);
    }

    fn row_weights(&self) -> Option<&[f64]> {
        self.row_weights.as_deref()
    }

    fn check_communicator(&self, comm: &dyn Communicator) -> Result<(), Error> {
        self.numbering.check_communicator(comm)
    }
}
