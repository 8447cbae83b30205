//! Which field each unknown belongs to.

use crate::distributed::DistributedMatrix;
use dd_kernels::memory;
use dd_traits::{Communicator, Error, LinearOperator, Scalar};

const MOST_FIELDS: usize = 256;

/// The field of each of this process's unknowns. Fields count from 0, and each has an unknown on some process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fields {
    labels: Vec<u8>,
    count: usize,
}

impl Fields {
    /// From a field number for each unknown. Numbers that no process uses are skipped, and the others keep their order.
    ///
    /// # Errors
    /// If a number is 256 or more.
    pub fn new(comm: &dyn Communicator, numbers: &[usize]) -> Result<Self, Error> {
        let too_large = numbers.iter().find(|&&number| number >= MOST_FIELDS);
        let refuse = |number| {
            Err(Error::invalid(
                "fields",
                format!("a field has the number {number}; count them from 0 to 255"),
            ))
        };
        comm.agree(too_large.map_or(Ok(()), refuse))?;
        let mut sizes = [0.0; MOST_FIELDS];
        numbers.iter().for_each(|&number| sizes[number] += 1.0);
        comm.sum(&mut sizes);
        let used: Vec<usize> = (0..MOST_FIELDS)
            .filter(|&number| sizes[number] > 0.0)
            .collect();
        let label = |number: usize| used.partition_point(|&other| other < number) as u8;
        Ok(Self {
            labels: memory::mapped(numbers, label),
            count: used.len(),
        })
    }

    /// The two fields of a saddle point. The first has the diagonal entries of the commoner sign, and the second those
    /// that are zero or of the other sign. `None` if either would be empty.
    pub fn of_diagonal<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> Option<Self> {
        let diagonal = matrix.diagonal();
        let with_sign = |sign: f64| {
            comm.total(
                diagonal
                    .iter()
                    .filter(|entry| sign * entry.re() > 0.0)
                    .count(),
            )
        };
        let [positive, negative] = [1.0, -1.0].map(with_sign);
        let sign = if positive >= negative { 1.0 } else { -1.0 };
        let labels = memory::mapped(&diagonal, |entry| u8::from(sign * entry.re() <= 0.0));
        (1..matrix.total_rows())
            .contains(&positive.max(negative))
            .then_some(Self { labels, count: 2 })
    }

    /// The number of fields.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of this process's unknowns.
    pub fn unknowns(&self) -> usize {
        self.labels.len()
    }

    /// The field of `unknown`, which counts this process's unknowns from 0.
    pub fn field_of(&self, unknown: usize) -> usize {
        self.labels[unknown].into()
    }

    /// This process's unknowns of a `field`, in ascending order and counted from 0. They are the rows of its block.
    pub fn members(&self, field: usize) -> Vec<usize> {
        (0..self.unknowns())
            .filter(|&unknown| self.field_of(unknown) == field)
            .collect()
    }

    /// Two fields: all but `field`, and then `field`.
    pub fn with_last(&self, field: usize) -> Self {
        let labels = memory::mapped(&self.labels, |label| u8::from(usize::from(label) == field));
        Self { labels, count: 2 }
    }

    /// For each field, the global indices of this process's rows of `matrix`.
    pub(super) fn rows_of<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> Result<Vec<Vec<usize>>, Error> {
        comm.agree(Error::check_length(
            "the list of fields",
            matrix.owned_rows(),
            self.unknowns(),
        ))?;
        let mut rows = vec![Vec::new(); self.count];
        matrix
            .own_rows()
            .zip(&self.labels)
            .for_each(|(row, &label)| rows[usize::from(label)].push(row));
        Ok(rows)
    }
}
