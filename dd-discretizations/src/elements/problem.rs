//! What a user has said about an equation, before it is checked against the mesh.

use super::boundary::Boundary;
use super::material::Material;
use super::region::{ByCell, Settings};
use super::sliding::Sliding;
use super::space::Space;
use super::terms::{Convection, Terms};
use super::{Degree, Discretization, Region, Unknowns};
use crate::field::Field;
use crate::{Error, Mesh};
use dd_traits::Scalar;

/// Vector data have three components, of which the first `block_size` count.
pub(super) struct Problem<'a, T> {
    pub mesh: &'a Mesh,
    pub degree: Degree,
    pub block_size: usize,
    pub material: Settings<Material<'a, T>>,
    pub reaction: Settings<Field<'a, T>>,
    pub source: Settings<Field<'a, T, 3>>,
    pub dirichlet: Settings<Field<'a, T, 3>>,
    pub robin: Settings<Field<'a, T>>,
    pub flux: Settings<Field<'a, T, 3>>,
    pub pressure: Settings<Field<'a, T>>,
    pub convection: Settings<Convection<'a, T>>,
    pub sliding: Settings<()>,
}

impl<'a, T: Scalar> Problem<'a, T> {
    pub fn new(mesh: &'a Mesh, block_size: usize, material: Material<'a, T>) -> Self {
        Self {
            mesh,
            degree: if mesh.is_second_order() {
                Degree::Quadratic
            } else {
                Degree::Linear
            },
            block_size,
            material: vec![(Region::All, material)],
            reaction: Vec::new(),
            source: Vec::new(),
            dirichlet: Vec::new(),
            robin: Vec::new(),
            flux: Vec::new(),
            pressure: Vec::new(),
            convection: Vec::new(),
            sliding: Vec::new(),
        }
    }

    pub fn discretize(self) -> Result<Discretization<'a, T>, Error> {
        let mesh = self.mesh;
        if mesh.is_second_order() && self.degree != Degree::Quadratic {
            let problem = "a second-order mesh takes quadratic elements; for linear ones on the same \
                nodes, use Mesh::refined";
            return Err(Error::invalid("degree", problem));
        }
        let space = Space::new(mesh, self.degree);
        let boundary = Boundary::new(&space);
        let terms = Terms {
            material: ByCell::new(mesh, self.material)?,
            reaction: ByCell::new(mesh, self.reaction)?,
            source: ByCell::new(mesh, self.source)?,
            robin: boundary.on_facets(self.robin)?,
            flux: boundary.on_facets(self.flux)?,
            pressure: boundary.on_facets(self.pressure)?,
            convection: boundary.on_facets(self.convection)?,
        };
        let mut is_used = vec![false; space.points().len()];
        (0..mesh.cell_count())
            .flat_map(|cell| space.cell_nodes(cell))
            .for_each(|&node| is_used[node] = true);
        let mut is_free = is_used.clone();
        let fixed_values = boundary.fix_nodes(&self.dirichlet, self.block_size, &mut is_free)?;
        let unknowns = Unknowns::new(&space, &is_used, &is_free, self.block_size, fixed_values);
        let sliding = Sliding::new(&space, &unknowns, &boundary.on_facets(self.sliding)?);
        Ok(Discretization {
            space,
            terms,
            unknowns,
            sliding,
        })
    }
}
