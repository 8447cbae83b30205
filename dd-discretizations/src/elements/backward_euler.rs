//! Implicit time steps.

use super::Discretization;
use super::terms::{Inertia, Wanted};
use crate::{Error, NeumannSubdomain};
use dd_traits::{CsrMatrix, Scalar};

/// One backward Euler step for ∂u/∂t + L u = f: the system (M/δt + A) uⁿ⁺¹ = M uⁿ/δt + b.
///
/// The Dirichlet values are the problem's at the new time, and those in uⁿ at the old one.
///
/// ```
/// use dd_discretizations::{FiniteElements, Mesh, Region, Shape};
///
/// let mesh = Mesh::unit(Shape::Triangle, 8)?;
/// let heat = FiniteElements::new(&mesh).dirichlet(Region::All, |_| 20.0).discretize()?;
/// let frozen = vec![-18.0; heat.nodes().len()];
/// let (matrix, rhs) = heat.backward_euler(0.01, &frozen)?.system()?;
/// assert_eq!((matrix.nrows(), rhs.len()), (49, 49));
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
pub struct BackwardEuler<'d, T> {
    problem: &'d Discretization<'d, T>,
    inertia: Inertia<'d, T>,
}

impl<T: Scalar> Discretization<'_, T> {
    /// The step of length δt = `step` from uⁿ = `previous`, which is a nodal vector such as
    /// [`Unknowns::extend`](crate::Unknowns::extend) returns. Nothing is assembled yet.
    ///
    /// # Errors
    /// Unless the step is positive and `previous` has a finite value for each component at each node.
    pub fn backward_euler<'d>(
        &'d self,
        step: f64,
        previous: &'d [T],
    ) -> Result<BackwardEuler<'d, T>, Error> {
        if !(step.is_normal() && step > 0.0) {
            return Err(Error::invalid(
                "time step",
                format!("{step}; it must be positive and finite"),
            ));
        }
        dd_traits::Error::check_length(
            "the previous nodal vector",
            self.unknowns.fixed_values.len(),
            previous.len(),
        )?;
        if let Some(place) = previous
            .iter()
            .position(|value| !value.magnitude().is_finite())
        {
            let point = self.nodes()[place / self.unknowns.block_size()];
            return Err(Error::NotFinite {
                what: "previous solution",
                point,
            });
        }
        Ok(BackwardEuler {
            problem: self,
            inertia: Inertia {
                rate: 1.0 / step,
                previous,
            },
        })
    }
}

impl<T: Scalar> BackwardEuler<'_, T> {
    /// The matrix M/δt + A, and the right-hand side.
    ///
    /// # Errors
    /// As for [`Discretization::system`].
    pub fn system(&self) -> Result<(CsrMatrix<T>, Vec<T>), Error> {
        self.problem.system_with(Some(self.inertia))
    }

    /// The right-hand side alone, for further steps with the same matrix.
    ///
    /// # Errors
    /// If a datum is not finite.
    pub fn rhs(&self) -> Result<Vec<T>, Error> {
        let problem = self.problem;
        problem
            .all_cells()
            .rhs(&|cell, local| problem.integrate(cell, Some(self.inertia), Wanted::Load, local))
    }

    /// The step over each list of cells alone.
    ///
    /// # Errors
    /// As for [`Discretization::neumann_subdomains`].
    pub fn neumann_subdomains(
        &self,
        cells: &[Vec<usize>],
    ) -> Result<Vec<NeumannSubdomain<T>>, Error> {
        self.problem.subdomains_with(cells, Some(self.inertia))
    }
}
