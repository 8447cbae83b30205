//! The cubed sphere.

mod faces;
mod filter;
mod operators;
mod sampling;

use super::SpectralSpace;
use super::batches::Packed;
use crate::{Error, Point};
use dd_traits::Communicator;
use dd_traits::nalgebra::Vector3;
use filter::Filter;

/// Spectral elements on a sphere about the origin, with the poles on the z axis.
///
/// Each face of a cube is cut into n × n elements of equal angles, and projected from the centre. Three
/// elements meet at each of the cube's eight corners. The metric terms are those of the polynomials
/// through the nodes, and a tangent vector has three Cartesian components, so no face and no pole is
/// special. The derivatives are continuous fields.
///
/// ```
/// use dd_discretizations::spectral::CubedSphere;
/// use dd_traits::Serial;
///
/// let sphere = CubedSphere::new(&Serial, 1.0, 3, 8)?;
/// let rotation = sphere.space().sample(|[x, y, _]| [-y, x, 0.0]);
/// let vorticity = sphere.vorticity(&Serial, &rotation)?;
/// let mut nodes = vorticity.iter().zip(sphere.space().points());
/// assert!(nodes.all(|(vorticity, [_, _, z])| (vorticity - 2.0 * z).abs() < 1e-6));
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
#[derive(Debug)]
pub struct CubedSphere {
    space: SpectralSpace,
    radius: f64,
    divisions: usize,
    normals: Vec<Point>,
    /// The mass of each node, and its inverse.
    masses: Packed<2>,
    filter: Filter,
}

impl CubedSphere {
    /// The sphere of `radius` with 6 n² elements of `degree` N, for n = `divisions`.
    ///
    /// # Errors
    /// Unless the radius is from 10⁻³⁰ to 10³⁰, n is at least 1 and N is from 2 to 1024, or if the
    /// elements do not fit in memory.
    pub fn new(
        comm: &dyn Communicator,
        radius: f64,
        divisions: usize,
        degree: usize,
    ) -> Result<Self, Error> {
        if !(1e-30..=1e30).contains(&radius) {
            return Err(Error::invalid(
                "radius",
                format!("{radius:e} is not a number from 1e-30 to 1e30"),
            ));
        }
        if divisions == 0 || degree < 2 {
            let problem = format!(
                "it has {divisions} elements of degree {degree} along an edge of the cube, but needs at \
                 least 1, of degree 2 or more"
            );
            return Err(Error::invalid("cubed sphere", problem));
        }
        let on_sphere = |_, _, on_cube| (faces::direction(on_cube) * radius).into();
        let space =
            SpectralSpace::curved(comm, &faces::cube(divisions, degree)?, degree, on_sphere)?;
        Ok(Self {
            radius,
            divisions,
            normals: space.sample(|point| Vector3::from(point).normalize().into()),
            masses: Packed::new(
                space.0.numbering.per_element,
                space.weights().map(|mass| [mass, 1.0 / mass]),
            ),
            filter: Filter::new(&space),
            space,
        })
    }

    /// The space, for integrals and for a [`Helmholtz`](super::Helmholtz) operator.
    pub fn space(&self) -> &SpectralSpace {
        &self.space
    }

    /// The radius a.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The length H = π a / (2n) of an element's side on the equator.
    pub fn element_size(&self) -> f64 {
        std::f64::consts::FRAC_PI_2 * self.radius / self.divisions as f64
    }

    /// The outward unit normal at each value of a field. Its z is the sine of the latitude.
    pub fn normals(&self) -> &[Point] {
        &self.normals
    }
}
