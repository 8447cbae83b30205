//! Picking independent combinations of a few vectors, which may be spread over processes.

use super::NearNullSpace;
use crate::decomposition::Subdomains;
use dd_traits::nalgebra::{DMatrix, DVector};
use dd_traits::{Communicator, Complex, Error, Scalar};

/// A combination is zero if its norm is below this share of the norms of its terms.
const CANCELLED_SHARE: f64 = 1e-6;

/// Zᴴ Z, in double precision.
#[derive(Clone)]
pub(super) struct Gram(DMatrix<Complex<f64>>);

impl Gram {
    pub fn zeros(vectors: usize) -> Self {
        Self(DMatrix::zeros(vectors, vectors))
    }

    /// Adds `weight` times the row `row` of `vectors` to Z, as a further row.
    pub fn add_row<T: Scalar>(&mut self, vectors: &DMatrix<T>, row: usize, weight: f64) {
        let entry = |k: usize| vectors[(row, k)].cast::<Complex<f64>>() * weight;
        for k in 0..vectors.ncols() {
            (0..vectors.ncols()).for_each(|i| self.0[(i, k)] += entry(i).conj() * entry(k));
        }
    }

    /// Sums each matrix over the processes.
    pub fn sum(comm: &dyn Communicator, all: &mut [Self]) {
        let mut entries: Vec<Complex<f64>> =
            all.iter().flat_map(|gram| gram.0.iter().copied()).collect();
        comm.sum(bytemuck::cast_slice_mut(&mut entries));
        all.iter_mut()
            .flat_map(|gram| gram.0.iter_mut())
            .zip(entries)
            .for_each(|(entry, sum)| *entry = sum);
    }

    /// C such that Z C is an orthonormal basis of the span of Z, by Gram–Schmidt on the coefficients.
    pub fn orthonormalizer<T: Scalar>(&self) -> DMatrix<T> {
        let (gram, size) = (&self.0, self.0.nrows());
        let least = CANCELLED_SHARE.max(30.0 * T::EPSILON);
        let mut kept: Vec<DVector<Complex<f64>>> = Vec::new();
        for k in 0..size {
            let mut next =
                DVector::from_fn(size, |i, _| Complex::from(f64::from(u8::from(i == k))));
            for _ in 0..2 {
                let image = gram * &next;
                kept.iter()
                    .for_each(|earlier| next -= earlier * earlier.dotc(&image));
            }
            let norm = next.dotc(&(gram * &next)).re.max(0.0).sqrt();
            let terms: f64 = (0..size)
                .map(|i| next[i].norm() * gram[(i, i)].re.sqrt())
                .sum();
            if norm > least * terms {
                kept.push(next.unscale(norm));
            }
        }
        DMatrix::from_fn(size, kept.len(), |i, k| kept[k][i].cast())
    }
}

/// An orthonormal basis of the span of the columns of `vectors`.
pub(crate) fn independent<T: Scalar>(vectors: DMatrix<T>) -> DMatrix<T> {
    let mut gram = Gram::zeros(vectors.ncols());
    (0..vectors.nrows()).for_each(|row| gram.add_row(&vectors, row, 1.0));
    vectors * gram.orthonormalizer::<T>()
}

/// The vectors on all of this process's places, or by default the constants. Each vector is scaled
/// to entries of about 1, so that its squares stay in range.
pub(crate) fn on_places<T: Scalar>(
    comm: &dyn Communicator,
    fine: &Subdomains<T>,
    given: Option<&NearNullSpace<T>>,
) -> Result<DMatrix<T>, Error> {
    let numbering = fine.numbering();
    let width = fine.matrix().map_or(1, |matrix| matrix.block_size());
    let constants = || {
        NearNullSpace::constants(numbering.owned(), width)
            .vectors()
            .clone()
    };
    let vectors = given.map_or_else(constants, |given| given.vectors().clone());
    comm.agree(Error::check_length(
        "a near-null vector",
        numbering.owned(),
        vectors.nrows(),
    ))?;
    if comm
        .gather(vectors.ncols() as f64)
        .iter()
        .any(|&count| count != vectors.ncols() as f64)
    {
        return Err(Error::invalid(
            "near-null space",
            "every process must give the same number of vectors",
        ));
    }
    let mut vectors = vectors.resize_vertically(numbering.extent(), T::ZERO);
    for k in 0..vectors.ncols() {
        let column = &mut vectors.as_mut_slice()[k * numbering.extent()..][..numbering.extent()];
        let largest = column
            .iter()
            .map(|value| value.magnitude())
            .fold(0.0, f64::max);
        let scale = comm.greatest(largest).max(f64::MIN_POSITIVE).recip();
        column
            .iter_mut()
            .for_each(|value| *value = value.times(scale));
        fine.halo().refresh(comm, column);
    }
    Ok(vectors)
}
