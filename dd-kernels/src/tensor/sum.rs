//! Separable operators.

use dd_traits::nalgebra::DMatrix;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, LocalOperator};

/// How far a matrix may be from its transpose, relative to its largest entry.
const ASYMMETRY: f64 = 1e-10;

/// The matrices of one axis: a symmetric K, and a symmetric positive definite M.
#[derive(Clone, Debug, PartialEq)]
pub struct Pencil {
    stiffness: DMatrix<f64>,
    mass: DMatrix<f64>,
}

impl Pencil {
    /// The pair K = `stiffness` and M = `mass`.
    ///
    /// # Errors
    /// Unless both are finite, symmetric, not empty and of one size.
    pub fn new(stiffness: DMatrix<f64>, mass: DMatrix<f64>) -> Result<Self, Error> {
        let size = stiffness.nrows().max(1);
        for (name, matrix) in [
            ("stiffness matrix of an axis", &stiffness),
            ("mass matrix of an axis", &mass),
        ] {
            let problem = if matrix.shape() != (size, size) {
                format!(
                    "it is {} × {}, and must be {size} × {size}",
                    matrix.nrows(),
                    matrix.ncols()
                )
            } else if !matrix.iter().all(|entry| entry.is_finite()) {
                "it has an entry that is not finite; check the code that assembled it".into()
            } else if (matrix - matrix.transpose()).amax() > ASYMMETRY * matrix.amax() {
                "it is not symmetric; use a sparse local solver for such an operator".into()
            } else {
                continue;
            };
            return Err(Error::invalid(name, problem));
        }
        Ok(Self { stiffness, mass })
    }

    pub(super) fn size(&self) -> usize {
        self.mass.nrows()
    }

    /// The eigenvalues Λ and the vectors V with Vᵀ K V = Λ and Vᵀ M V = I, if M is definite.
    pub(super) fn modes(&self) -> Option<(Vec<f64>, DMatrix<f64>)> {
        let identity = DMatrix::identity(self.size(), self.size());
        let whitening = self
            .mass
            .clone()
            .cholesky()?
            .l()
            .solve_lower_triangular(&identity)?;
        let reduced = &whitening * &self.stiffness * whitening.transpose();
        let view =
            faer::MatRef::from_column_major_slice(reduced.as_slice(), self.size(), self.size());
        let eigen = view.self_adjoint_eigen(faer::Side::Lower).ok()?;
        let vectors = DMatrix::from_fn(self.size(), self.size(), |i, k| eigen.U()[(i, k)]);
        Some((
            eigen.S().column_vector().iter().copied().collect(),
            whitening.transpose() * vectors,
        ))
    }
}

/// The operator M_y ⊗ K_x + K_y ⊗ M_x on a grid. A term η M_y ⊗ M_x belongs in one of the K.
#[derive(Clone, Debug, PartialEq)]
pub struct TensorSum {
    pub(super) axes: [Pencil; 2],
}

impl TensorSum {
    /// The operator with these matrices along x and y.
    pub fn new(x: Pencil, y: Pencil) -> Self {
        Self { axes: [x, y] }
    }

    /// The number of points along x and y.
    pub fn shape(&self) -> [usize; 2] {
        self.axes.each_ref().map(Pencil::size)
    }

    /// Its nonzero entries.
    pub fn matrix(&self) -> CsrMatrix<f64> {
        let mut entries = CooMatrix::new(self.size(), self.size());
        for row in 0..self.size() {
            self.for_each_term(row, |column, value| entries.push(row, column, value));
        }
        CsrMatrix::from(&entries)
    }

    /// Visits the nonzero entries of a row, of one Kronecker product after the other.
    fn for_each_term(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let ([x, y], width) = (&self.axes, self.axes[0].size());
        for (along_x, along_y) in [(&x.stiffness, &y.mass), (&x.mass, &y.stiffness)] {
            // The matrices are symmetric, and their columns are contiguous.
            let (along_x, along_y) = (along_x.column(row % width), along_y.column(row / width));
            for (l, b) in along_y.iter().enumerate().filter(|(_, b)| **b != 0.0) {
                for (k, a) in along_x.iter().enumerate().filter(|(_, a)| **a != 0.0) {
                    visit(l * width + k, a * b);
                }
            }
        }
    }
}

impl LocalOperator<f64> for TensorSum {
    fn size(&self) -> usize {
        self.shape().iter().product()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        for (row, y) in y.iter_mut().enumerate() {
            *y = 0.0;
            self.for_each_term(row, |column, value| *y += value * x[column]);
        }
    }
}

/// A local operator that is a [`TensorSum`], or is near one.
pub trait Separable: LocalOperator<f64> {
    /// The operator, or its separable approximation.
    fn tensor_sum(&self) -> &TensorSum;

    /// The grid point of each local unknown, if some points carry none.
    fn grid_points(&self) -> Option<&[usize]> {
        None
    }
}

impl Separable for TensorSum {
    fn tensor_sum(&self) -> &TensorSum {
        self
    }
}
