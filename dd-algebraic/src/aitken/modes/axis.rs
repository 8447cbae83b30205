//! The factors of a separable operator along one axis.

use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, Scalar};

/// Entries that differ by at most this many roundings of the diagonal count as equal.
const ROUNDING_UNITS: f64 = 16.0;

/// The cheapest basis that uncouples an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::aitken) enum AxisKind {
    Sine,
    Fourier,
    Eigenvectors,
    Schur,
}

/// The stiffness matrix K and the mass matrix W of one axis of a [`SeparableOperator`](crate::aitken::SeparableOperator).
#[derive(Clone, Debug)]
pub(in crate::aitken) struct AxisOperator<T> {
    stiffness: CsrMatrix<T>,
    mass: CsrMatrix<T>,
}

impl<T: Scalar> AxisOperator<T> {
    pub fn new((stiffness, mass): (CsrMatrix<T>, CsrMatrix<T>)) -> Result<Self, Error> {
        if stiffness.nrows() == 0 {
            return Err(Error::invalid("axis", "it needs at least one point"));
        }
        for (what, matrix) in [
            ("an axis's stiffness matrix", &stiffness),
            ("an axis's mass matrix", &mass),
        ] {
            Error::check_length(what, stiffness.nrows(), matrix.nrows())?;
            Error::check_length(what, stiffness.nrows(), matrix.ncols())?;
            if let Some((row, ..)) = matrix
                .triplet_iter()
                .find(|(_, _, entry)| !entry.is_finite())
            {
                return Err(Error::NotFinite { what, row });
            }
        }
        Ok(Self { stiffness, mass })
    }

    /// The number of its unknowns.
    pub fn points(&self) -> usize {
        self.stiffness.nrows()
    }

    /// K.
    pub fn stiffness(&self) -> &CsrMatrix<T> {
        &self.stiffness
    }

    /// W.
    pub fn mass(&self) -> &CsrMatrix<T> {
        &self.mass
    }

    pub fn cast<U: Scalar>(&self) -> AxisOperator<U> {
        let [stiffness, mass] = [&self.stiffness, &self.mass].map(|matrix| {
            let mut cast = CooMatrix::new(self.points(), self.points());
            matrix
                .triplet_iter()
                .for_each(|(i, j, &entry)| cast.push(i, j, entry.cast::<U>()));
            CsrMatrix::from(&cast)
        });
        AxisOperator { stiffness, mass }
    }

    /// The first diagonal entry and its right neighbour, of K and of W.
    pub fn first_rows(&self) -> ([T; 2], [T; 2]) {
        (
            [0, 1].map(|j| entry(&self.stiffness, 0, j)),
            [0, 1].map(|j| entry(&self.mass, 0, j)),
        )
    }

    /// Whether its last point is coupled to its first.
    pub fn is_periodic(&self) -> bool {
        let last = self.points() - 1;
        let has_corner =
            |matrix| entry(matrix, 0, last) != T::ZERO || entry(matrix, last, 0) != T::ZERO;
        last >= 2 && (has_corner(&self.stiffness) || has_corner(&self.mass))
    }

    pub fn kind(&self) -> AxisKind {
        let (n, is_periodic) = (self.points(), self.is_periodic());
        let both = |test: &dyn Fn(&CsrMatrix<T>) -> bool| test(&self.stiffness) && test(&self.mass);
        let agree = |a: T, b: T, size: T| {
            (a - b).magnitude() <= ROUNDING_UNITS * T::EPSILON * size.magnitude()
        };
        let is_uniform = |matrix: &CsrMatrix<T>| {
            let [on, beside] = [0, 1].map(|j| entry(matrix, 0, j));
            let expected = |i: usize, j: usize| match i.abs_diff(j) {
                0 => on,
                gap if gap == 1 || (is_periodic && gap == n - 1) => beside,
                _ => T::ZERO,
            };
            let band = (0..n).flat_map(|i| [i + n - 1, i, i + 1].map(|j| (i, j % n)));
            let mut places = band.chain(matrix.triplet_iter().map(|(i, j, _)| (i, j)));
            places.all(|(i, j)| agree(entry(matrix, i, j), expected(i, j), on))
        };
        let is_real_symmetric = |matrix: &CsrMatrix<T>| {
            let mut entries = matrix.triplet_iter();
            entries.all(|(i, j, &value)| {
                value.im() == 0.0 && agree(value, entry(matrix, j, i), entry(matrix, i, i))
            })
        };
        match both(&is_uniform) {
            true if is_periodic => AxisKind::Fourier,
            true => AxisKind::Sine,
            false if both(&is_real_symmetric) => AxisKind::Eigenvectors,
            false => AxisKind::Schur,
        }
    }
}

/// 0 outside the pattern or the matrix.
pub(in crate::aitken) fn entry<T: Scalar>(matrix: &CsrMatrix<T>, i: usize, j: usize) -> T {
    matrix
        .get_entry(i, j)
        .map_or(T::ZERO, |entry| entry.into_value())
}
