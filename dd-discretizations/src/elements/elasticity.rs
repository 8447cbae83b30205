//! Linear elasticity.

use super::material::Material;
use super::problem::Problem;
use super::{Degree, Discretization, Region};
use crate::field::Field;
use crate::{Error, Mesh, Point};
use dd_traits::Scalar;

/// The problem −∇·σ(u) = f with σ = λ (∇·u) I + μ (∇u + ∇uᵀ), by Lagrange elements. In 2D it is
/// plane strain, and the third component of every vector is ignored.
///
/// It starts with λ = μ = 1, no load and a free boundary. Regions work as in
/// [`FiniteElements`](crate::FiniteElements). The components of a node lie side by side.
///
/// ```
/// use dd_discretizations::{Elasticity, Mesh, Region, Shape};
///
/// let mesh = Mesh::unit(Shape::Hexahedron, 3)?;
/// let block = Elasticity::new(&mesh)
///     .material(Region::All, 210e9, 0.3)
///     .displacement("xmin", |_| [0.0; 3])
///     .traction("xmax", |_| [0.0, 0.0, -1e6])
///     .discretize()?;
/// assert_eq!(block.system()?.0.nrows(), 3 * block.unknowns().coordinates().len());
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
pub struct Elasticity<'a, T> {
    problem: Problem<'a, T>,
    /// The first material that was out of range.
    fault: Option<Error>,
}

impl<'a, T: Scalar> Elasticity<'a, T> {
    /// An unloaded, free body on `mesh`, with elements of the mesh's order.
    pub fn new(mesh: &'a Mesh) -> Self {
        let material = Material::Elastic(Field::constants("Lamé parameter", [T::ONE; 2]));
        Self {
            problem: Problem::new(mesh, mesh.dimension(), material),
            fault: None,
        }
    }

    /// The degree of the elements. Linear ones lock as ν nears ½.
    pub fn degree(mut self, degree: Degree) -> Self {
        self.problem.degree = degree;
        self
    }

    /// Young's modulus E and Poisson's ratio ν on cells: μ = E/(2 + 2ν) and λ = 2μν/(1 − 2ν).
    pub fn material(mut self, cells: impl Into<Region>, young: f64, poisson: f64) -> Self {
        if !(young.is_finite() && young > 0.0 && poisson > -1.0 && poisson < 0.5) {
            let problem = format!(
                "Young's modulus is {young} and Poisson's ratio {poisson}; the modulus must be positive and \
                 finite, and the ratio strictly between -1 and 0.5"
            );
            self.fault
                .get_or_insert(Error::invalid("material", problem));
        }
        let mu = young / (2.0 + 2.0 * poisson);
        self.lame(cells, move |_| {
            [2.0 * mu * poisson / (1.0 - 2.0 * poisson), mu].map(T::of)
        })
    }

    /// The Lamé parameters `[λ, μ]` on cells. For plane stress, give 2λμ/(λ + 2μ) in place of λ.
    pub fn lame(
        mut self,
        cells: impl Into<Region>,
        lame: impl Fn(Point) -> [T; 2] + Send + Sync + 'a,
    ) -> Self {
        self.problem.material.push((
            cells.into(),
            Material::Elastic(Field::variables("Lamé parameter", lame)),
        ));
        self
    }

    /// The force f for each unit of volume, on cells.
    pub fn body_force(
        mut self,
        cells: impl Into<Region>,
        f: impl Fn(Point) -> [T; 3] + Send + Sync + 'a,
    ) -> Self {
        self.problem
            .source
            .push((cells.into(), Field::variables("body force", f)));
        self
    }

    /// u = g, in all components, at the nodes of a group of facets, or else of lines or points.
    pub fn displacement(
        mut self,
        boundary: impl Into<Region>,
        g: impl Fn(Point) -> [T; 3] + Send + Sync + 'a,
    ) -> Self {
        self.problem
            .dirichlet
            .push((boundary.into(), Field::variables("displacement", g)));
        self
    }

    /// σ n = t on facets, with n pointing outwards.
    pub fn traction(
        mut self,
        facets: impl Into<Region>,
        t: impl Fn(Point) -> [T; 3] + Send + Sync + 'a,
    ) -> Self {
        self.problem
            .flux
            .push((facets.into(), Field::variables("traction", t)));
        self
    }

    /// σ n = −p n on facets. It adds to any [`traction`](Self::traction) there.
    pub fn pressure(
        mut self,
        facets: impl Into<Region>,
        p: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        self.problem
            .pressure
            .push((facets.into(), Field::variable("pressure", p)));
        self
    }

    /// u·n = 0 with no friction on facets, as on a plane of symmetry or on rollers.
    ///
    /// The nodes keep all their unknowns, and their equations say that u·n = 0. Facets that meet at less than 30° share a
    /// mean normal. At a sharper edge each holds the node.
    pub fn sliding(mut self, facets: impl Into<Region>) -> Self {
        self.problem.sliding.push((facets.into(), ()));
        self
    }

    /// Finds the groups and numbers the unknowns.
    ///
    /// # Errors
    /// As for [`FiniteElements::discretize`](crate::FiniteElements::discretize), and if a
    /// [`material`](Self::material) is out of range, or a periodic side is a turned copy.
    pub fn discretize(self) -> Result<Discretization<'a, T>, Error> {
        self.fault.map_or(Ok(()), Err)?;
        let discretization = self.problem.discretize()?;
        let space = &discretization.space;
        let is_periodic = space.periodic_nodes().next().is_some();
        // Tied nodes share each component, though the displacement would have to turn with the side.
        if is_periodic && let Some(node) = space.topology().turned_node() {
            let problem = format!(
                "the side with the node at {:?} is a turned copy of another, but elasticity takes only \
                 shifted ones; mesh the whole body",
                space.points()[node]
            );
            return Err(Error::invalid("periodic sides", problem));
        }
        Ok(discretization)
    }
}
