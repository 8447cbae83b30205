//! The rows of a file that this rank reads and writes.

use crate::arguments::Options;
use crate::fault::Fault;
use crate::ranks::{agree, check_same};
use dd_solve::algebraic::Communicator;
use dd_solve::formats::{ReadOptions, ScalarType, Share, StoredVectors};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Error, Scalar};
use std::ops::Range;
use std::path::Path;

/// Every block size that the solver finds by itself divides this.
pub const ANY_BLOCK: usize = 12;

/// Runs of rows of nearly equal length, one for each rank, which cut no node.
#[derive(Clone, Copy)]
pub struct Shares<'a> {
    pub comm: &'a dyn Communicator,
    pub total: usize,
    pub mesh_nodes: Option<MeshNodes<'a>>,
    /// The type of the values in PETSc files.
    pub scalar: Option<ScalarType>,
    pub alignment: usize,
}

/// The nodes of the mesh that the rows come from. One with a Dirichlet value has no row.
#[derive(Clone, Copy)]
pub struct MeshNodes<'a> {
    pub count: usize,
    /// In ascending order.
    pub of_rows: &'a [usize],
}

impl<'a> Shares<'a> {
    /// The runs are multiples of `usual_alignment`, unless the options tell of nodes.
    pub fn new(
        comm: &'a dyn Communicator,
        options: &Options,
        total: usize,
        usual_alignment: usize,
    ) -> Self {
        let of_coordinates = options.coordinates.as_ref().map(|_| ANY_BLOCK);
        Self {
            comm,
            total,
            mesh_nodes: None,
            scalar: None,
            alignment: options
                .block_size
                .or(of_coordinates)
                .unwrap_or(usual_alignment),
        }
    }

    pub fn share(&self) -> Share {
        Share::new(self.comm.rank(), self.comm.size()).aligned_to(self.alignment)
    }

    pub fn own(&self) -> Range<usize> {
        self.share().rows(self.total)
    }

    /// The shares of the nodes, which have `width` rows each.
    pub fn of_nodes(self, width: usize) -> Self {
        Self {
            total: self.total / width,
            alignment: self.alignment / width,
            ..self
        }
    }

    pub fn check_block_size(&self, width: usize) -> Result<(), Error> {
        let problem = || {
            Error::invalid(
                "block size",
                format!("{width} does not divide the {} rows", self.total),
            )
        };
        (width > 0 && self.total.is_multiple_of(width))
            .then_some(())
            .ok_or_else(problem)
    }

    /// This rank's rows of the vectors in a file.
    pub fn read<T: Scalar>(&self, path: &Path) -> Result<DMatrix<T>, Fault> {
        self.read_with(path, ReadOptions::default().share(self.share()))
    }

    /// This rank's rows of so many `columns` of whole numbers, one column after the other. A row says `what`.
    pub fn read_numbers(
        &self,
        path: &Path,
        columns: usize,
        what: &str,
    ) -> Result<Vec<usize>, Fault> {
        let table = self.read::<f64>(path)?;
        let path = path.display();
        if table.ncols() != columns {
            return Err(format!(
                "{path}: it has {} columns; give {what} for each unknown",
                table.ncols()
            )
            .into());
        }
        let number = |(place, &value): (usize, &f64)| {
            let row = self.own().start + place % table.nrows() + 1;
            let is_whole = value.fract() == 0.0 && (0.0..1e15).contains(&value);
            is_whole.then_some(value as usize).ok_or_else(|| {
                format!("{path}: row {row} has {value}, which is not a whole number from 0 up")
            })
        };
        agree(
            self.comm,
            table
                .iter()
                .enumerate()
                .map(number)
                .collect::<Result<_, _>>(),
        )
    }

    pub fn read_with<T: Scalar>(
        &self,
        path: &Path,
        options: ReadOptions,
    ) -> Result<DMatrix<T>, Fault> {
        let options = options.scalar(self.scalar);
        let stored = agree(
            self.comm,
            StoredVectors::read_with(path, self.total, options),
        )?;
        if self.comm.rank() == 0 {
            stored.notes().iter().for_each(|note| log::warn!("{note}"));
        }
        let vectors = agree(self.comm, stored.into_scalar())?;
        check_same(self.comm, path.display(), &[vectors.ncols()]).map(|()| vectors)
    }
}
