//! Finite differences on tensor grids.

mod assembly;
mod separable;
mod span;
mod subdomains;

use crate::field::Field;
use crate::{BoxSide, Grid, Lattice, Point};
use dd_traits::Scalar;

/// The one number by which all equations are multiplied. It keeps a symmetric matrix symmetric.
///
/// Below, h_x, h_y and h_z are the axes' mean steps, and the stencils are those of −Δ with equal steps h.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scaling {
    /// Each equation is integrated over its point's cell, as with finite elements. The diagonal
    /// is 4 in 2D and 6h in 3D.
    #[default]
    Volume,
    /// Divided by h_x h_y h_z. The diagonal is 4/h² or 6/h², and the right-hand side holds f itself.
    InverseSquareStep,
    /// The same, times h_x². The diagonal is 4 or 6, and its neighbours are −1.
    UnitStencil,
}

enum Condition<'a, T> {
    Dirichlet(Field<'a, T>),
    Robin {
        coefficient: Field<'a, T>,
        data: Field<'a, T>,
    },
}

/// The problem η u − ∇·(a ∇u) + b·∇u = f on a grid, by second-order centred differences.
///
/// Each point's equation is a balance over the cell between the midpoints to its neighbours:
/// the 3-, 5- or 7-point stencil. The diffusion a is read at those midpoints; η, b and f at the
/// point. With b = 0 the matrix equals its transpose exactly, on any grid.
///
/// It starts as −Δu = 0 with u = 0 on every side. Dirichlet points are not unknowns.
pub struct FiniteDifferences<'a, T> {
    grid: Grid,
    diffusion: Field<'a, f64, 3>,
    convection: Field<'a, f64, 3>,
    reaction: Field<'a, T>,
    source: Field<'a, T>,
    /// By side. `None` is u = 0.
    conditions: [Option<Condition<'a, T>>; 6],
    scaling: Scaling,
}

impl<'a, T: Scalar> FiniteDifferences<'a, T> {
    /// −Δu = 0 on `grid`, with u = 0 on its sides.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            diffusion: Field::constants("diffusion", [1.0; 3]),
            convection: Field::constants("convection", [0.0; 3]),
            reaction: Field::constant("reaction", T::ZERO),
            source: Field::constant("source", T::ZERO),
            conditions: Default::default(),
            scaling: Scaling::default(),
        }
    }

    /// A constant a.
    pub fn diffusion(self, a: f64) -> Self {
        Self {
            diffusion: Field::constants("diffusion", [a; 3]),
            ..self
        }
    }

    /// A variable a.
    pub fn variable_diffusion(self, a: impl Fn(Point) -> f64 + Send + Sync + 'a) -> Self {
        self.diagonal_diffusion(move |point| [a(point); 3])
    }

    /// An anisotropic a = diag(a_x, a_y, a_z).
    pub fn diagonal_diffusion(self, a: impl Fn(Point) -> [f64; 3] + Send + Sync + 'a) -> Self {
        Self {
            diffusion: Field::variables("diffusion", a),
            ..self
        }
    }

    /// A constant velocity b. Centred differences oscillate where |b| h > 2a.
    pub fn convection(self, b: [f64; 3]) -> Self {
        Self {
            convection: Field::constants("convection", b),
            ..self
        }
    }

    /// A variable velocity b.
    pub fn variable_convection(self, b: impl Fn(Point) -> [f64; 3] + Send + Sync + 'a) -> Self {
        Self {
            convection: Field::variables("convection", b),
            ..self
        }
    }

    /// A constant η. The Helmholtz equation has η = −k².
    pub fn reaction(self, eta: T) -> Self {
        Self {
            reaction: Field::constant("reaction", eta),
            ..self
        }
    }

    /// A variable η.
    pub fn variable_reaction(self, eta: impl Fn(Point) -> T + Send + Sync + 'a) -> Self {
        Self {
            reaction: Field::variable("reaction", eta),
            ..self
        }
    }

    /// The source f.
    pub fn source(self, f: impl Fn(Point) -> T + Send + Sync + 'a) -> Self {
        Self {
            source: Field::variable("source", f),
            ..self
        }
    }

    /// u = g on a side.
    pub fn dirichlet(mut self, side: BoxSide, g: impl Fn(Point) -> T + Send + Sync + 'a) -> Self {
        self.conditions[side as usize] =
            Some(Condition::Dirichlet(Field::variable("Dirichlet value", g)));
        self
    }

    /// a ∂u/∂n = g on a side, with n pointing outwards.
    pub fn neumann(self, side: BoxSide, g: impl Fn(Point) -> T + Send + Sync + 'a) -> Self {
        self.robin(side, T::ZERO, g)
    }

    /// a ∂u/∂n + α u = g on a side. With α = −ik, it absorbs waves.
    pub fn robin(
        mut self,
        side: BoxSide,
        alpha: T,
        g: impl Fn(Point) -> T + Send + Sync + 'a,
    ) -> Self {
        let coefficient = Field::constant("Robin coefficient", alpha);
        let data = Field::variable("boundary flux", g);
        self.conditions[side as usize] = Some(Condition::Robin { coefficient, data });
        self
    }

    /// The scaling of the matrix, the right-hand side and the interface masses.
    pub fn scaling(self, scaling: Scaling) -> Self {
        Self { scaling, ..self }
    }

    /// The unknowns, with their coordinates and partitions.
    pub fn lattice(&self) -> Lattice {
        let is_fixed = |side: &BoxSide| {
            !matches!(
                self.conditions[*side as usize],
                Some(Condition::Robin { .. })
            )
        };
        Lattice::new(
            self.grid.clone(),
            &BoxSide::ALL
                .into_iter()
                .filter(is_fixed)
                .collect::<Vec<_>>(),
        )
    }
}
