//! Diffusion, reaction and Helmholtz problems.

use super::material::Material;
use super::problem::Problem;
use super::{Degree, Discretization, Region};
use crate::field::Field;
use crate::{Error, Mesh, Point};
use dd_traits::Scalar;

/// The problem η u − ∇·(a ∇u) = f on a mesh, by Lagrange elements.
///
/// It starts as −Δu = 0 with a ∂u/∂n = 0 on the whole boundary. Each setting holds on a [`Region`],
/// where it replaces earlier ones of its kind. Formulas are evaluated inside cells and facets, so
/// they may jump between them; only Dirichlet values are read at nodes.
///
/// ```
/// use dd_discretizations::{FiniteElements, Mesh, Region, Shape};
///
/// let mesh = Mesh::unit(Shape::Tetrahedron, 4)?;
/// let problem = FiniteElements::new(&mesh)
///     .diffusion(Region::All, |[x, _, _]| 1.0 + x)
///     .source("domain", |_| 1.0)
///     .dirichlet("xmin", |[_, y, z]| y * z)
///     .robin("xmax", |_| 2.0)
///     .discretize()?;
/// let (a, b) = problem.system()?;
/// assert_eq!((a.nrows(), b.len()), (100, 100));
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
pub struct FiniteElements<'a, T>(Problem<'a, T>);

impl<'a, T: Scalar> FiniteElements<'a, T> {
    /// −Δu = 0 on `mesh`, with elements of the mesh's order and no flux through the boundary.
    pub fn new(mesh: &'a Mesh) -> Self {
        Self(Problem::new(
            mesh,
            1,
            Material::Isotropic(Field::constant("diffusion", T::ONE)),
        ))
    }

    /// The degree of the elements.
    pub fn degree(self, degree: Degree) -> Self {
        Self(Problem { degree, ..self.0 })
    }

    /// The diffusion a on cells.
    pub fn diffusion(
        mut self,
        cells: impl Into<Region>,
        a: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        self.0.material.push((
            cells.into(),
            Material::Isotropic(Field::variable("diffusion", a)),
        ));
        self
    }

    /// An anisotropic a on cells, as a matrix by rows. In 2D its upper left 2 × 2 block counts.
    pub fn tensor_diffusion(
        mut self,
        cells: impl Into<Region>,
        a: impl Fn(Point) -> [[T; 3]; 3] + Send + Sync + 'a,
    ) -> Self {
        let entries = move |point| {
            let rows = a(point);
            std::array::from_fn(|entry| rows[entry / 3][entry % 3])
        };
        self.0.material.push((
            cells.into(),
            Material::Anisotropic(Field::variables("diffusion", entries)),
        ));
        self
    }

    /// The reaction η on cells. The Helmholtz equation has η = −k².
    pub fn reaction(
        mut self,
        cells: impl Into<Region>,
        eta: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        self.0
            .reaction
            .push((cells.into(), Field::variable("reaction", eta)));
        self
    }

    /// The source f on cells.
    pub fn source(
        mut self,
        cells: impl Into<Region>,
        f: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        self.0
            .source
            .push((cells.into(), first_component("source", f)));
        self
    }

    /// u = g at the nodes of a group of facets, or else of lines or points. At those nodes it
    /// overrides any Neumann or Robin condition. Their periodic copies take the same values, unless
    /// they have Dirichlet values of their own.
    pub fn dirichlet(
        mut self,
        boundary: impl Into<Region>,
        g: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        self.0
            .dirichlet
            .push((boundary.into(), first_component("Dirichlet value", g)));
        self
    }

    /// The g of a ∂u/∂n + α u = g on facets, with n pointing outwards. Inside the mesh and on
    /// periodic sides, g is a source on the facets.
    pub fn neumann(
        mut self,
        facets: impl Into<Region>,
        g: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        self.0
            .flux
            .push((facets.into(), first_component("boundary flux", g)));
        self
    }

    /// The α of a ∂u/∂n + α u = g on facets; [`neumann`](Self::neumann) gives g. With α = −ik, it
    /// absorbs waves.
    pub fn robin(
        mut self,
        facets: impl Into<Region>,
        alpha: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        self.0
            .robin
            .push((facets.into(), Field::variable("Robin coefficient", alpha)));
        self
    }

    /// Newton's law of cooling on facets: the flux h (u − `ambient`) leaves through them. It adds to any
    /// [`neumann`](Self::neumann) and [`robin`](Self::robin) condition there.
    pub fn convection(
        mut self,
        facets: impl Into<Region>,
        h: impl Fn(Point) -> T + Clone + Send + Sync + 'a,
        ambient: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        let coefficient = Field::variable("convection coefficient", h.clone());
        let flux = first_component("ambient value", move |point| h(point) * ambient(point));
        self.0.convection.push((facets.into(), (coefficient, flux)));
        self
    }

    /// Finds the groups and numbers the unknowns.
    ///
    /// # Errors
    /// If a group is unknown, empty or detached from the cells, a Dirichlet value is not finite, or
    /// linear elements are asked for on a second-order mesh.
    pub fn discretize(self) -> Result<Discretization<'a, T>, Error> {
        self.0.discretize()
    }
}

fn first_component<'a, T: Scalar>(
    name: &'static str,
    f: impl Fn(Point) -> T + Send + Sync + 'a,
) -> Field<'a, T, 3> {
    Field::variables(name, move |point| [f(point), T::ZERO, T::ZERO])
}
