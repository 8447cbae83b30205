//! From the ranks that read the rows to those that solve them, and back.

use bytemuck::Pod;
use dd_solve::algebraic::{Communicator, DistributedMatrix, Redistribution};
use dd_solve::nalgebra::DMatrix;
use dd_solve::nalgebra_sparse::CooMatrix;
use dd_solve::{CsrMatrix, Error, Scalar};

/// Which rank solves a row.
pub enum Placement {
    /// The partitioner decides, among this many ranks.
    ByGraph(usize),
    /// A rank for each row of this one's share.
    Given(Vec<usize>),
}

impl Placement {
    /// On all ranks, unless there are to be fewer `parts` than that.
    pub fn by_graph(comm: &dyn Communicator, parts: Option<usize>) -> Self {
        Self::ByGraph(parts.unwrap_or(comm.size()).min(comm.size()))
    }

    /// Puts `matrix` in its place.
    pub fn apply<T: Scalar>(
        self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<(Moves<'_>, DistributedMatrix<T>), Error> {
        let rows = match self {
            Self::ByGraph(ranks) => Redistribution::balanced(comm, &matrix, ranks)?,
            Self::Given(ranks) => {
                let any_moves = comm.any(ranks.iter().any(|&rank| rank != comm.rank()));
                any_moves
                    .then(|| Redistribution::new(comm, &ranks))
                    .transpose()?
            }
        };
        let moved = rows
            .as_ref()
            .map(|rows| rows.matrix(comm, &matrix))
            .transpose()?;
        Ok((Moves { comm, rows }, moved.unwrap_or(matrix)))
    }
}

/// A redistribution, or none.
pub struct Moves<'a> {
    pub comm: &'a dyn Communicator,
    rows: Option<Redistribution>,
}

impl Moves<'_> {
    pub fn are_needed(&self) -> bool {
        self.rows.is_some()
    }

    /// Moves `columns` vectors that lie one after the other.
    pub fn forward<V: Pod>(&self, values: Vec<V>, columns: usize) -> Result<Vec<V>, Error> {
        let Some(rows) = &self.rows else {
            return Ok(values);
        };
        let length = values.len() / columns;
        let moved = (0..columns)
            .map(|column| rows.forward(self.comm, &values[column * length..][..length]));
        Ok(moved.collect::<Result<Vec<_>, _>>()?.concat())
    }

    pub fn columns<T: Scalar>(&self, vectors: DMatrix<T>) -> Result<DMatrix<T>, Error> {
        let columns = vectors.ncols();
        let moved = self.forward(vectors.data.into(), columns)?;
        Ok(DMatrix::from_vec(moved.len() / columns, columns, moved))
    }

    /// Moves short sparse rows, each padded with zeros to the longest.
    pub fn sparse_rows(&self, matrix: CsrMatrix<f64>) -> Result<CsrMatrix<f64>, Error> {
        if !self.are_needed() {
            return Ok(matrix);
        }
        let longest = matrix.row_iter().map(|row| row.nnz()).fold(1, usize::max);
        let width = self.comm.greatest(longest as f64) as usize;
        let mut entries = vec![[0.0; 2]; width * matrix.nrows()];
        for (index, row) in matrix.row_iter().enumerate() {
            for (place, (&column, &value)) in row.col_indices().iter().zip(row.values()).enumerate()
            {
                entries[place * matrix.nrows() + index] = [column as f64, value];
            }
        }
        let entries = self.forward(entries, width)?;
        let rows = entries.len() / width;
        let mut moved = CooMatrix::new(rows, matrix.ncols());
        for (place, [column, value]) in entries
            .into_iter()
            .enumerate()
            .filter(|entry| entry.1[1] != 0.0)
        {
            moved.push(place % rows, column as usize, value);
        }
        Ok(CsrMatrix::from(&moved))
    }

    pub fn backward<V: Pod>(&self, values: Vec<V>) -> Result<Vec<V>, Error> {
        match &self.rows {
            Some(rows) => rows.backward(self.comm, &values),
            None => Ok(values),
        }
    }
}
