//! The vectors that cost an operator almost no energy.

use dd_traits::nalgebra::DMatrix;
use dd_traits::{Error, Scalar};

/// This process's rows of a few vectors z with A z ≈ 0 away from the boundary.
///
/// They need be neither orthogonal nor independent. Every process must have the same number.
///
/// ```
/// use dd_algebraic::NearNullSpace;
/// use dd_algebraic::nalgebra::{self, dmatrix};
///
/// let modes = NearNullSpace::<f64>::rigid_body_modes(&dmatrix![0.0, 0.0; 2.0, 1.0])?;
/// assert_eq!(modes.vectors().column(2).as_slice(), [0.0, 0.0, -1.0, 2.0]);
/// # Ok::<(), dd_algebraic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct NearNullSpace<T> {
    vectors: DMatrix<T>,
}

impl<T: Scalar> NearNullSpace<T> {
    /// One constant for each of the `block_size` components. Row i is component i mod `block_size`.
    pub fn constants(rows: usize, block_size: usize) -> Self {
        let entry = |row, component| {
            if row % block_size == component {
                T::ONE
            } else {
                T::ZERO
            }
        };
        Self {
            vectors: DMatrix::from_fn(rows, block_size, entry),
        }
    }

    /// The translations, and then the rotations about the origin: 3 vectors in 2D and 6 in 3D.
    ///
    /// `coordinates` has a row for each of this process's nodes, and a node's displacements are
    /// consecutive unknowns. In single precision, put the origin near the body.
    ///
    /// # Errors
    /// Unless there are 2 or 3 columns of finite numbers.
    pub fn rigid_body_modes(coordinates: &DMatrix<f64>) -> Result<Self, Error> {
        let (nodes, dimension) = coordinates.shape();
        let planes: &[(usize, usize)] = match dimension {
            2 => &[(0, 1)],
            3 => &[(0, 1), (1, 2), (2, 0)],
            _ => {
                let problem =
                    format!("they have {dimension} columns; give a row of 2 or 3 for each node");
                return Err(Error::invalid("coordinates", problem));
            }
        };
        check_finite("the array of coordinates", coordinates)?;
        let translations = Self::constants(nodes * dimension, dimension).vectors;
        let mut vectors = translations.resize_horizontally(dimension + planes.len(), T::ZERO);
        for (rotation, &(from, to)) in (dimension..).zip(planes) {
            for node in 0..nodes {
                vectors[(node * dimension + from, rotation)] = T::of(-coordinates[(node, to)]);
                vectors[(node * dimension + to, rotation)] = T::of(coordinates[(node, from)]);
            }
        }
        Self::from_vectors(vectors)
    }

    /// The columns of `vectors`.
    ///
    /// # Errors
    /// If there is no column, or an entry is not finite.
    pub fn from_vectors(vectors: DMatrix<T>) -> Result<Self, Error> {
        if vectors.ncols() == 0 {
            return Err(Error::invalid(
                "near-null space",
                "it has no vector; give one in each column",
            ));
        }
        check_finite("the near-null space", &vectors).map(|()| Self { vectors })
    }

    /// The vectors, one in each column.
    pub fn vectors(&self) -> &DMatrix<T> {
        &self.vectors
    }
}

fn check_finite<T: Scalar>(what: &'static str, columns: &DMatrix<T>) -> Result<(), Error> {
    let bad = columns
        .as_slice()
        .iter()
        .position(|value| !value.is_finite());
    bad.map_or(Ok(()), |entry| {
        Err(Error::NotFinite {
            what,
            row: entry % columns.nrows(),
        })
    })
}
