//! Boxes that share their interface grid lines.

use super::FiniteDifferences;
use super::assembly::Assembler;
use super::span::Beyond;
use crate::sparse_rows::SparseRows;
use crate::{BoxPartition, Error, Lattice, NeumannSubdomain};
use dd_traits::Scalar;

impl<T: Scalar> FiniteDifferences<'_, T> {
    /// The problem over each box alone. Along each axis a box also holds the first grid line of
    /// the next box, and a point on such a line keeps only the part of its cell inside the box.
    ///
    /// The interface mass is diagonal: the size of that cell's faces on the interface, scaled like
    /// the matrix. With [`Scaling::UnitStencil`](crate::Scaling) and equal steps it is h, and ¾ h
    /// where eight cubes meet.
    ///
    /// # Errors
    /// As for [`matrix`](Self::matrix), and if the boxes cut another lattice.
    pub fn neumann_subdomains(
        &self,
        boxes: &BoxPartition,
    ) -> Result<Vec<NeumannSubdomain<T>>, Error> {
        let lattice = self.lattice();
        if *boxes.lattice() != lattice {
            let problem =
                "they cut another lattice; take it from the problem once its sides are set";
            return Err(Error::invalid("boxes", problem));
        }
        boxes
            .ranges()
            .map(|owned| subdomain(&Assembler::of_box(self, &lattice, owned)?, &lattice))
            .collect()
    }
}

fn subdomain<T: Scalar>(
    assembler: &Assembler<'_, '_, T>,
    lattice: &Lattice,
) -> Result<NeumannSubdomain<T>, Error> {
    let size = assembler.size();
    let mut lumped_interface_mass = Vec::with_capacity(size);
    let mut interface_mass = SparseRows::with_capacity(size, 0)?;
    assembler.for_each_site(0..size, |site| {
        let mut mass = 0.0;
        for (axis, station) in site.stations.iter().enumerate() {
            let faces = station
                .beyond
                .iter()
                .filter(|beyond| matches!(beyond, Beyond::Interface))
                .count();
            mass += faces as f64 * assembler.face_scales[axis] * site.face(axis);
        }
        if mass > 0.0 {
            interface_mass.push(site.row, mass);
        }
        interface_mass.end_row();
        lumped_interface_mass.push(mass);
        Ok(())
    })?;
    let positions = assembler
        .spans
        .each_ref()
        .map(|span| span.iter().map(|station| station.position).collect());
    Ok(NeumannSubdomain {
        unknowns: lattice.product(&positions),
        matrix: assembler.matrix(0..size)?,
        rhs: assembler.rhs(0..size)?,
        interface_mass: interface_mass.finish(size),
        lumped_interface_mass,
    })
}
