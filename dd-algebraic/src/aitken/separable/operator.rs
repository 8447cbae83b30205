//! Sums of Kronecker products.

use crate::aitken::modes::{AxisKind, AxisOperator, ModalBasis};
use crate::aitken::sweeps::Strips;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, Scalar};

/// A = W_z ⊗ W_y ⊗ K_x + W_z ⊗ K_y ⊗ W_x + K_z ⊗ W_y ⊗ W_x, with any number of axes. The first runs
/// fastest. Strips cut the last, whose matrices must be tridiagonal, with corners if it is periodic.
#[derive(Clone, Debug)]
pub struct SeparableOperator<T> {
    along: Vec<AxisOperator<T>>,
    across: AxisOperator<T>,
}

impl<T: Scalar> SeparableOperator<T> {
    /// From each axis's stiffness matrix K and mass matrix W. For finite differences W has the cell widths
    /// on its diagonal. Any axis but the last may be a whole cross-section, such as a triangle mesh (Remark 4.1).
    ///
    /// # Errors
    /// If there is no axis, or the unknowns are too many to count, and unless each K and W are square,
    /// finite, of one size and not empty.
    pub fn new(
        axes: impl IntoIterator<Item = (CsrMatrix<T>, CsrMatrix<T>)>,
    ) -> Result<Self, Error> {
        Self::of_axes(
            axes.into_iter()
                .map(AxisOperator::new)
                .collect::<Result<_, _>>()?,
        )
    }

    pub(super) fn of_axes(mut along: Vec<AxisOperator<T>>) -> Result<Self, Error> {
        let across = along
            .pop()
            .ok_or_else(|| Error::invalid("separable operator", "it needs an axis"))?;
        let operator = Self { along, across };
        operator.strips(1).map(|_| operator)
    }

    /// The points of each axis.
    pub fn shape(&self) -> Vec<usize> {
        self.axes().map(AxisOperator::points).collect()
    }

    /// Whether the last axis is periodic, so that its strips form a ring.
    pub fn is_periodic(&self) -> bool {
        self.across.is_periodic()
    }

    /// `count` equal strips, in a ring if the last axis is periodic.
    ///
    /// # Errors
    /// As for [`Strips::new`].
    pub fn strips(&self, count: usize) -> Result<Strips, Error> {
        let strips = Strips::new(&self.shape(), count)?;
        if self.is_periodic() {
            strips.ring()
        } else {
            Ok(strips)
        }
    }

    /// The modes of a plane across the last axis.
    ///
    /// # Errors
    /// As for [`ModalBasis::of_axis`].
    pub fn interface_basis(&self) -> Result<ModalBasis<T>, Error> {
        self.basis(false)
    }

    /// The modes W Φ of a right-hand side on a plane, such as a trace of [`Strips::sweep`].
    ///
    /// # Errors
    /// As for [`ModalBasis::of_axis`].
    pub fn load_basis(&self) -> Result<ModalBasis<T>, Error> {
        self.basis(true)
    }

    fn basis(&self, of_loads: bool) -> Result<ModalBasis<T>, Error> {
        self.along
            .iter()
            .try_fold(ModalBasis::default(), |basis, axis| {
                Ok(basis.tensor(ModalBasis::of_operator(axis, of_loads)?))
            })
    }

    /// These rows of A, with all of its columns.
    ///
    /// # Errors
    /// If A has no such row.
    pub fn rows(&self, rows: impl IntoIterator<Item = usize>) -> Result<CsrMatrix<T>, Error> {
        let (rows, limit) = (
            rows.into_iter().collect::<Vec<_>>(),
            self.shape().iter().product(),
        );
        let mut matrix = CooMatrix::new(rows.len(), limit);
        for (i, &index) in rows.iter().enumerate() {
            if index >= limit {
                return Err(Error::IndexOutOfRange {
                    what: "the list of rows".into(),
                    index,
                    limit,
                });
            }
            for differentiated in 0..=self.along.len() {
                let (mut terms, mut stride) = (vec![(0, T::ONE)], 1);
                for (number, axis) in self.axes().enumerate() {
                    let factor = if number == differentiated {
                        axis.stiffness()
                    } else {
                        axis.mass()
                    };
                    let row = factor.row(index / stride % axis.points());
                    let entries = row.col_indices().iter().zip(row.values());
                    let products = entries.flat_map(|(&j, &b)| {
                        terms.iter().map(move |&(k, a)| (k + j * stride, a * b))
                    });
                    terms = products.collect();
                    stride *= axis.points();
                }
                terms
                    .into_iter()
                    .for_each(|(column, entry)| matrix.push(i, column, entry));
            }
        }
        Ok(CsrMatrix::from(&matrix))
    }

    pub(super) fn axes(&self) -> impl Iterator<Item = &AxisOperator<T>> {
        self.along.iter().chain([&self.across])
    }

    pub(super) fn along(&self) -> &[AxisOperator<T>] {
        &self.along
    }

    pub(super) fn across(&self) -> &AxisOperator<T> {
        &self.across
    }

    /// Whether `T` cannot hold the modes.
    pub(super) fn needs_complex_modes(&self) -> bool {
        !T::IS_COMPLEX && self.along.iter().any(|axis| axis.kind() == AxisKind::Schur)
    }

    pub(super) fn cast<U: Scalar>(&self) -> SeparableOperator<U> {
        SeparableOperator {
            along: self.along.iter().map(AxisOperator::cast).collect(),
            across: self.across.cast(),
        }
    }

    pub(super) fn check_strips(&self, strips: &Strips) -> Result<(), Error> {
        let plane = self.along.iter().map(AxisOperator::points).product();
        Error::check_length("a plane of the strips", plane, strips.plane_size())?;
        Error::check_length(
            "the last axis of the strips",
            self.across.points(),
            strips.planes(),
        )
    }
}
