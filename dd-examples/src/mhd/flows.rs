//! Flows on the doubly periodic square of side 2π.

use super::{Fluid, Mhd};
use crate::Outcome;
use crate::spectral::largest;
use dd_algebraic::{Communicator, Complex, Serial};
use dd_discretizations::Point;
use dd_discretizations::spectral::{QuadMesh, SpectralSpace};
use std::f64::consts::TAU;

fn periodic_square(
    comm: &dyn Communicator,
    elements: usize,
    degree: usize,
) -> Outcome<SpectralSpace> {
    Ok(SpectralSpace::new(
        comm,
        &QuadMesh::rectangle([TAU; 2], [elements; 2], [true; 2])?,
        degree,
    )?)
}

/// A solution of the full equations in closed form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExactFlow {
    /// A damped wave with k = (1, 1), across the uniform field (1, ½).
    AlfvenWave,
    /// Vortices of u and b along the same lines, which decay at the rates 2ν and 2ξ.
    TaylorGreen,
}

impl ExactFlow {
    /// The tolerance of the pressure solves in [`error`](Self::error).
    pub const TOLERANCE: f64 = 1e-12;

    /// `[u, b]` at a place and a time.
    pub fn at(self, fluid: Fluid, [x, y, _]: Point, time: f64) -> [[f64; 2]; 2] {
        let [of_u, of_b] =
            [fluid.viscosity, fluid.resistivity].map(|coefficient| 2.0 * coefficient);
        match self {
            Self::AlfvenWave => {
                // The amplitudes obey a′ = i k·B β − ν k² a and β′ = i k·B a − ξ k² β.
                let (uniform, i) = ([1.0, 0.5], Complex::<f64>::I);
                let frequency = uniform[0] + uniform[1];
                let root =
                    Complex::from((of_u - of_b).powi(2) / 4.0 - frequency * frequency).sqrt();
                let rate = root - (of_u + of_b) / 2.0;
                let wave = 0.3 * (i * (x + y) + rate * time).exp();
                let [u, b] = [wave.re, (wave * (rate + of_u) / (i * frequency)).re];
                [[u, -u], [uniform[0] + b, uniform[1] - b]]
            }
            Self::TaylorGreen => [(1.0, of_u), (0.5, of_b)].map(|(amplitude, decay)| {
                [x.sin() * y.cos(), -x.cos() * y.sin()]
                    .map(|shape| amplitude * (-decay * time).exp() * shape)
            }),
        }
    }

    /// Takes `steps` equal steps up to the time `end`, on 2 × 2 elements of `degree` N. Returns the largest
    /// error in u and b, and their largest discrete divergence after any step.
    ///
    /// # Errors
    /// If the steps are unstable.
    pub fn error(self, fluid: Fluid, degree: usize, end: f64, steps: usize) -> Outcome<[f64; 2]> {
        let space = periodic_square(&Serial, 2, degree)?;
        let mut flow = Mhd::new(&Serial, &space, fluid, Self::TOLERANCE, |point| {
            self.at(fluid, point, 0.0)
        })?;
        let mut divergences = Vec::new();
        for _ in 0..steps {
            flow.advance(&Serial, end / steps as f64)?;
            divergences.extend(flow.divergences(&Serial)?);
        }
        let (exact, [u, b]) = (
            space.sample(|point| self.at(fluid, point, end)),
            flow.fields(),
        );
        let computed = u.into_iter().zip(b).flat_map(|(u, b)| [u, b]).flatten();
        let errors = computed
            .zip(exact.as_flattened().as_flattened())
            .map(|(found, exact)| found - exact);
        Ok([largest(errors), largest(divergences)])
    }
}

/// The vortex of Orszag and Tang, u = (−sin y, sin x) and b = (−sin y, sin 2x), on `elements` × `elements`
/// elements of `degree` N. Its pressure solves have the tolerance 10⁻⁸.
///
/// # Errors
/// As for [`Mhd::new`].
pub fn orszag_tang(
    comm: &dyn Communicator,
    elements: usize,
    degree: usize,
    fluid: Fluid,
) -> Outcome<Mhd> {
    let initial = |[x, y, _]: Point| [[-y.sin(), x.sin()], [-y.sin(), (2.0 * x).sin()]];
    Mhd::new(
        comm,
        &periodic_square(comm, elements, degree)?,
        fluid,
        1e-8,
        initial,
    )
}

/// The energy of a run, beside what viscosity and resistivity have dissipated.
#[derive(Clone, Debug, Default)]
pub struct EnergyBudget {
    history: Vec<[f64; 3]>,
}

impl EnergyBudget {
    /// Advances `flow` to the time `end` in stable steps, and records each.
    ///
    /// # Errors
    /// What a step gives.
    pub fn follow(&mut self, comm: &dyn Communicator, flow: &mut Mhd, end: f64) -> Outcome {
        if self.history.is_empty() {
            self.history.push([flow.time(), flow.energy(comm)?, 0.0]);
        }
        let (mut rate, mut dissipated) = (
            flow.dissipation(comm)?,
            self.history[self.history.len() - 1][2],
        );
        let mut arrived = end <= flow.time();
        while !arrived {
            let remaining = end - flow.time();
            let steps = (remaining / flow.stable_step(comm)).ceil().max(1.0);
            flow.advance(comm, remaining / steps)?;
            let before = std::mem::replace(&mut rate, flow.dissipation(comm)?);
            dissipated += remaining / steps * (before + rate) / 2.0;
            self.history
                .push([flow.time(), flow.energy(comm)?, dissipated]);
            arrived = steps == 1.0;
        }
        Ok(())
    }

    /// The time, the energy and the dissipated energy, at the start and after each step.
    pub fn history(&self) -> &[[f64; 3]] {
        &self.history
    }

    /// The largest gap between the lost and the dissipated energy, as a share of all that was dissipated.
    pub fn imbalance(&self) -> f64 {
        let (Some(first), Some(last)) = (self.history.first(), self.history.last()) else {
            return 0.0;
        };
        largest(
            self.history
                .iter()
                .map(|[_, energy, dissipated]| first[1] - energy - dissipated),
        ) / last[2]
    }
}
