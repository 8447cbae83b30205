//! Fields away from the nodes, for maps and files.

use super::{CubedSphere, faces};
use crate::{Error, Mesh, Point, Shape};
use dd_traits::CsrMatrix;
use dd_traits::nalgebra_sparse::CooMatrix;

impl CubedSphere {
    /// The matrix that takes a field to its values in `directions` from the centre. A direction in
    /// another process's element has an empty row, so the products of all processes add up.
    ///
    /// # Errors
    /// If a direction is zero or not finite.
    pub fn interpolation(&self, directions: &[Point]) -> Result<CsrMatrix<f64>, Error> {
        let (n, elements) = (self.space.degree() + 1, self.space.elements());
        let mut entries = CooMatrix::new(directions.len(), self.normals.len());
        for (row, &direction) in directions.iter().enumerate() {
            if direction == [0.0; 3] || !direction.iter().all(|x| x.is_finite()) {
                let problem =
                    format!("number {row} is {direction:?}, but must be finite and not zero");
                return Err(Error::invalid("direction", problem));
            }
            let (element, reference) = faces::locate(self.divisions, direction);
            if elements.contains(&element) {
                let (basis, first) = (
                    self.space.rule().interpolation(&reference),
                    element - elements.start,
                );
                for node in 0..n * n {
                    entries.push(
                        row,
                        first * n * n + node,
                        basis[(0, node % n)] * basis[(1, node / n)],
                    );
                }
            }
        }
        Ok(CsrMatrix::from(&entries))
    }

    /// Hexahedra between copies of this process's nodes at the `radii`, for VTK files. Values at its
    /// nodes are one field after the other, for each radius.
    ///
    /// # Errors
    /// Unless there are two or more radii that ascend from above 0, and the process has an element.
    pub fn shell_mesh(&self, radii: &[f64]) -> Result<Mesh, Error> {
        if radii.len() < 2 || !(radii[0] > 0.0 && radii.is_sorted_by(|inner, outer| inner < outer))
        {
            return Err(Error::invalid(
                "radii",
                "a shell needs two or more, ascending from above 0",
            ));
        }
        let (mut builder, n, count) =
            (Mesh::builder(), self.space.degree() + 1, self.normals.len());
        for (radius, normal) in radii
            .iter()
            .flat_map(|radius| self.normals.iter().map(move |x| (radius, x)))
        {
            let node = builder.add_node(normal.map(|x| radius * x));
            if node >= count && !node.is_multiple_of(n) && !(node / n).is_multiple_of(n) {
                let corners =
                    [node - count, node].map(|last| [last - n - 1, last - n, last, last - 1]);
                builder.add_element(Shape::Hexahedron, corners.as_flattened(), &[])?;
            }
        }
        builder.build()
    }
}
