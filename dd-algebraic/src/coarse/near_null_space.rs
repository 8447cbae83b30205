//! The vectors that cost an operator almost no energy.

use dd_traits::nalgebra::DMatrix;
use dd_traits::{Communicator, Error, Scalar};

/// Translations are looked for among so many of the first vectors.
const MOST_TRANSLATIONS: usize = 12;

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
        check_coordinates(coordinates)?;
        let components: Vec<u8> = (0..nodes * dimension)
            .map(|row| (row % dimension) as u8)
            .collect();
        let positions = DMatrix::from_fn(components.len(), dimension, |row, axis| {
            coordinates[(row / dimension, axis)]
        });
        Self::rigid_motions(&components, &positions)
    }

    /// One constant for each of `width` components, for unknowns that have these `components`.
    pub fn of_components(components: &[u8], width: usize) -> Self {
        let entry =
            |row: usize, component| T::of(f64::from(usize::from(components[row]) == component));
        Self {
            vectors: DMatrix::from_fn(components.len(), width, entry),
        }
    }

    /// The [rigid body modes](Self::rigid_body_modes) for unknowns in any order, some of which may be removed. Each is
    /// the displacement along the axis that its component names, of the point in its row of `positions`.
    ///
    /// # Errors
    /// Unless there are 2 or 3 columns of finite numbers, a row for each unknown, and a column for each component.
    pub fn rigid_motions(components: &[u8], positions: &DMatrix<f64>) -> Result<Self, Error> {
        let (rows, dimension) = positions.shape();
        check_coordinates(positions)?;
        let planes = &[(0, 1), (1, 2), (2, 0)][..2 * dimension - 3];
        Error::check_length("the positions", components.len(), rows)?;

        if let Some(component) = components
            .iter()
            .find(|&&component| usize::from(component) >= dimension)
        {
            let problem = format!(
                "they have {dimension} columns, so component {component} is no displacement"
            );
            return Err(Error::invalid("coordinates", problem));
        }
        let translations = Self::of_components(components, dimension).vectors;
        let mut vectors = translations.resize_horizontally(dimension + planes.len(), T::ZERO);
        for (rotation, &(from, to)) in (dimension..).zip(planes) {
            for (row, &component) in components.iter().enumerate() {
                if usize::from(component) == from {
                    vectors[(row, rotation)] = T::of(-positions[(row, to)]);
                } else if usize::from(component) == to {
                    vectors[(row, rotation)] = T::of(positions[(row, from)]);
                }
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

    /// The component of each unknown, if two or more of the vectors are translations. Those have one value wherever
    /// they are not zero, and share out the unknowns among them.
    pub fn components(&self, comm: &dyn Communicator) -> Option<Vec<u8>> {
        const NONE: u8 = u8::MAX;
        let mut components = vec![NONE; self.vectors.nrows()];
        let mut width = 0;
        for vector in self.vectors.column_iter().take(MOST_TRANSLATIONS) {
            // An orthonormalization leaves rounding in place of zero.
            let largest = comm.greatest(
                vector
                    .iter()
                    .map(|value| value.magnitude())
                    .fold(0.0, f64::max),
            );
            let is_near = |value: T, size: f64| (value.magnitude() - size).abs() <= 1e-5 * largest;
            let is_mixed = vector.iter().zip(&components).any(|(&value, &component)| {
                !(is_near(value, 0.0) || (is_near(value, largest) && component == NONE))
            });
            if largest > 0.0 && !comm.any(is_mixed) {
                let rows = components.iter_mut().zip(&vector);
                rows.filter(|row| !is_near(*row.1, 0.0))
                    .for_each(|row| *row.0 = width);
                width += 1;
            }
        }
        (width > 1 && !comm.any(components.contains(&NONE))).then_some(components)
    }

    /// The vectors, one in each column.
    pub fn vectors(&self) -> &DMatrix<T> {
        &self.vectors
    }
}

pub(super) fn check_coordinates(coordinates: &DMatrix<f64>) -> Result<(), Error> {
    let dimension = coordinates.ncols();
    if !(2..=3).contains(&dimension) {
        let problem = format!("they have {dimension} columns; give a row of 2 or 3 for each node");
        return Err(Error::invalid("coordinates", problem));
    }
    check_finite("the array of coordinates", coordinates)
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
