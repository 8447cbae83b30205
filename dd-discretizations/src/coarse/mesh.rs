//! Coarse meshes that follow the cuts between boxes.

use super::axis_basis::AxisBasis;
use super::tensor_basis::TensorBasis;
use crate::{BoxPartition, Error};
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Scalar};
use std::ops::Range;

/// The bilinear or trilinear hat functions of a coarse tensor mesh, as a [`CoarseSpace`]: section
/// 6.2 of Dubois, Gander, Loisel, St-Cyr and Szyld (2012).
///
/// The functions vanish on Dirichlet sides and wrap around periodic axes. Other sides carry nodes.
///
/// ```
/// use dd_discretizations::{CoarseMesh, FiniteDifferences, Grid};
///
/// let boxes = FiniteDifferences::<f64>::new(Grid::unit(2, 65)?).lattice().boxes(&[4, 4])?;
/// assert_eq!(CoarseMesh::on_cuts(&boxes)?.dimension(), 9);
/// assert_eq!(CoarseMesh::beside_cuts(&boxes)?.dimension(), 36);
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CoarseMesh {
    name: &'static str,
    functions: TensorBasis,
}

impl CoarseMesh {
    /// The classical mesh c1, with a node on each cut, midway between the grid lines of two boxes.
    ///
    /// # Errors
    /// If an axis between Dirichlet sides is not cut, which leaves no node.
    pub fn on_cuts(boxes: &BoxPartition) -> Result<Self, Error> {
        Self::new("coarse mesh on the cuts (c1)", boxes, |[below, above]| {
            [(below + above) / 2.0; 2]
        })
    }

    /// The mesh c2, with a node on the grid line on either side of each cut. Only there does a
    /// restricted Schwarz step leave a residual.
    ///
    /// # Errors
    /// As for [`on_cuts`](Self::on_cuts).
    pub fn beside_cuts(boxes: &BoxPartition) -> Result<Self, Error> {
        Self::new("coarse mesh beside the cuts (c2)", boxes, |lines| lines)
    }

    /// The same space for a process that owns only these rows of the matrix.
    ///
    /// # Errors
    /// If there are no such rows.
    pub fn with_owned_rows(self, rows: Range<usize>) -> Result<Self, Error> {
        Ok(Self {
            functions: self.functions.with_owned_rows(rows)?,
            ..self
        })
    }

    /// The number of coarse functions.
    pub fn dimension(&self) -> usize {
        self.functions.dimension()
    }

    /// `nodes_of_cut` turns the coordinates of the grid lines around a cut into those of its nodes.
    fn new(
        name: &'static str,
        boxes: &BoxPartition,
        nodes_of_cut: fn([f64; 2]) -> [f64; 2],
    ) -> Result<Self, Error> {
        let lattice = boxes.lattice();
        let hats = |axis: usize| {
            let (lines, pieces) = (lattice.axis_coordinates(axis), boxes.pieces(axis));
            let cuts = (1..lines.len()).filter(|&line| pieces[line - 1] != pieces[line]);
            let mut nodes: Vec<f64> = cuts
                .flat_map(|line| nodes_of_cut([lines[line - 1], lines[line]]))
                .collect();
            if lattice.is_periodic(axis) {
                // The ends meet in one more cut, and the axis's last point is its first again.
                let points = lattice.grid().axes()[axis].points();
                let end = points[lines.len()];
                nodes.extend(
                    nodes_of_cut([lines[lines.len() - 1], end])
                        .map(|x| if x == end { points[0] } else { x }),
                );
                nodes.sort_by(f64::total_cmp);
            }
            AxisBasis::hats(lattice, axis, nodes)
        };
        Ok(Self {
            name,
            functions: TensorBasis::new(
                [0, 1, 2].map(hats),
                "cut that axis too, or use a `StripSpace`",
            )?,
        })
    }
}

impl<T: Scalar, Fine> CoarseSpace<T, Fine> for CoarseMesh {
    fn basis(&self, comm: &dyn Communicator, _: &Fine) -> Result<CoarseBasis<T>, dd_traits::Error> {
        self.functions.basis(comm)
    }

    fn name(&self) -> String {
        self.name.into()
    }
}
