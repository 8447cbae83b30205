//! Large or indefinite blocks, each with its own multifrontal factors.

use crate::direct::{Analysis, Factors};
use crate::{Csr, memory};
use dd_traits::{CsrMatrix, Error, LocalFactors, Precision, Scalar};
use std::ops::Range;

/// The members of a batch, one after the other, with factors that solve in the type `W`.
struct Members<W> {
    members: Vec<(Range<usize>, Factors<W>)>,
    regularized: Vec<usize>,
}

pub(super) fn factor<T: Scalar>(
    analyses: &[Analysis],
    batch: &[CsrMatrix<T>],
    precision: Precision,
    max_memory: Option<usize>,
) -> Result<Box<dyn LocalFactors<T>>, Error> {
    if T::IS_COMPLEX {
        factor_each(batch, &|member, matrix| {
            analyses[member].factor_complex(matrix, precision, max_memory)
        })
    } else {
        factor_each(batch, &|member, matrix| {
            analyses[member].factor_real(matrix, precision, max_memory)
        })
    }
}

fn factor_each<T: Scalar, W: Scalar>(
    batch: &[CsrMatrix<T>],
    factor: &dyn Fn(usize, Csr<W>) -> Result<Factors<W>, Error>,
) -> Result<Box<dyn LocalFactors<T>>, Error> {
    let mut all = Members {
        members: Vec::new(),
        regularized: Vec::new(),
    };
    let mut start = 0;
    for (member, matrix) in batch.iter().enumerate() {
        let factors = factor(member, widened(matrix)).map_err(|error| match error {
            Error::LocalSolveFailed { cause, .. } => Error::LocalSolveFailed { member, cause },
            other => other,
        })?;
        all.regularized
            .extend(factors.is_singular.then_some(member));
        all.members.push((start..start + matrix.nrows(), factors));
        start += matrix.nrows();
    }
    Ok(Box::new(all))
}

fn widened<T: Scalar, W: Scalar>(matrix: &CsrMatrix<T>) -> Csr<W> {
    let (offsets, columns, values) = matrix.csr_data();
    let columns = memory::mapped(columns, |column| column as u32);
    Csr::from_arrays(offsets.to_vec(), columns, memory::mapped(values, T::cast)).unwrap_or_default()
}

impl<T: Scalar, W: Scalar> LocalFactors<T> for Members<W> {
    fn slot_count(&self) -> usize {
        self.members.last().map_or(0, |(slots, _)| slots.end)
    }

    fn slots(&self, member: usize, slots: &mut [usize]) {
        for (slot, index) in slots.iter_mut().zip(self.members[member].0.clone()) {
            *slot = index;
        }
    }

    fn solve(&mut self, values: &mut [T]) {
        for (slots, factors) in &mut self.members {
            factors.solve(&mut values[slots.clone()]);
        }
    }

    fn is_exact(&self) -> bool {
        self.members.iter().all(|(_, factors)| factors.is_exact)
    }

    fn bytes(&self) -> usize {
        self.members
            .iter()
            .map(|(_, factors)| factors.bytes())
            .sum()
    }

    fn regularized(&self) -> &[usize] {
        &self.regularized
    }
}
