//! Matrices that are made from another.

use super::input::row_weights;
use super::{DistributedMatrix, fetch_rows, merge_rows};
use dd_kernels::{Csr, memory, vector};
use dd_traits::{Communicator, Error, Scalar};

impl<T: Scalar> DistributedMatrix<T> {
    /// diag(`left`) A diag(`right`), from this process's rows of both.
    ///
    /// # Panics
    /// If either has the wrong length.
    pub fn scaled(&self, comm: &dyn Communicator, left: &[f64], right: &[f64]) -> Self {
        assert!(
            left.len() == self.rows.rows() && right.len() == left.len(),
            "a scaling has the wrong length"
        );
        let mut right = right.to_vec();
        right.resize(self.numbering.extent(), 0.0);
        self.halo.refresh(comm, &mut right);
        let fill = |_: &mut (), row: usize, out: &mut Csr<T>| {
            self.rows.row(row).for_each(|(column, value)| {
                out.push(column as u32, value.times(left[row]).times(right[column]))
            });
        };
        let scaled = Self::new(
            comm,
            Csr::build(left.len(), || (), fill),
            self.numbering.clone(),
            self.block_size,
        );
        Self {
            labels: self.labels.clone(),
            ..scaled
        }
    }

    /// `scale` A in single precision.
    pub(crate) fn rounded(
        &self,
        comm: &dyn Communicator,
        scale: f64,
    ) -> Result<DistributedMatrix<T::Single>, Error> {
        let values = memory::mapped(self.rows.values(), |value| value.times(scale).cast());
        let rows = Csr::from_arrays(
            self.rows.offsets().to_vec(),
            self.rows.columns().to_vec(),
            values,
        )
        .unwrap_or_default();
        Ok(DistributedMatrix {
            row_weights: row_weights(comm, &rows, self.own_rows().start)?,
            labels: self.labels.clone(),
            ..DistributedMatrix::new(comm, rows, self.numbering.clone(), self.block_size)
        })
    }

    /// Aᴴ.
    pub fn adjoint(&self, comm: &dyn Communicator) -> Self {
        let (rows, numbering) = merge_rows(
            comm,
            self.rows.adjoint(self.numbering.extent()),
            &self.numbering,
        );
        Self::new(comm, rows, numbering, self.block_size)
    }

    /// The same matrix with each process's rows and columns in another order: row `i` of the result
    /// is row `order[i]` of this one. Errors and [`Unknown::index`](dd_traits::Unknown::index) keep
    /// to the first numbering.
    ///
    /// # Panics
    /// If `order` is not a permutation of this process's rows.
    pub fn renumbered(&self, comm: &dyn Communicator, order: &[u32]) -> Self {
        let (owned, start) = (self.rows.rows(), self.own_rows().start);
        let mut new_indices = memory::zeros::<u32>(self.numbering.extent());
        order
            .iter()
            .zip(1..)
            .for_each(|(&old, new)| new_indices[old as usize] = new);
        assert!(
            order.len() == owned && !new_indices[..owned].contains(&0),
            "the order is not a permutation"
        );
        vector::update(&mut new_indices[..owned], |_, index| *index -= 1);
        let moved = |row: usize, entries: &mut Vec<_>| {
            entries.push((start + new_indices[row] as usize, 0.0))
        };
        let mut numbering = self.numbering.without_ghosts();
        for (ghost, found) in fetch_rows(comm, &self.numbering, self.numbering.ghosts(), moved)
            .iter()
            .enumerate()
        {
            new_indices[owned + ghost] = numbering.insert(found[0].0);
        }
        let labels = memory::mapped(order, |old| self.label(old as usize));
        let reordered = |weights: &Vec<f64>| memory::mapped(order, |old| weights[old as usize]);
        Self {
            symmetry: self.symmetry.clone(),
            row_weights: self.row_weights.as_ref().map(reordered),
            labels: Some(labels),
            ..Self::new(
                comm,
                self.rows.permuted(order, &new_indices),
                numbering,
                self.block_size,
            )
        }
    }

    /// The matrix whose row `i` is this process's row `order[i]`. The unknowns stay as they are.
    ///
    /// # Panics
    /// If `order` does not name one of this process's rows for each of them.
    pub fn with_equations(&self, comm: &dyn Communicator, order: &[u32]) -> Self {
        assert_eq!(order.len(), self.rows.rows(), "one equation for each row");
        let unmoved: Vec<u32> = (0..self.numbering.extent() as u32).collect();
        let rows = self.rows.permuted(order, &unmoved);
        let reordered = |weights: &Vec<f64>| memory::mapped(order, |old| weights[old as usize]);
        Self {
            row_weights: self.row_weights.as_ref().map(reordered),
            labels: self.labels.clone(),
            ..Self::new(comm, rows, self.numbering.clone(), self.block_size)
        }
    }
}
