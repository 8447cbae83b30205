//! The time step.

use super::VectorField;
use super::projection::Projection;
use crate::Outcome;
use crate::spectral::largest;
use dd_algebraic::Communicator;
use dd_discretizations::Point;
use dd_discretizations::spectral::SpectralSpace;

/// The two diffusion coefficients of a conducting fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fluid {
    /// ν.
    pub viscosity: f64,
    /// ξ.
    pub resistivity: f64,
}

/// A flow on P_N–P_{N−2} spectral elements, advanced by the midpoint rule of the paper's eq. (10).
///
/// Each stage solves for both pressures by BiCGStab, with OO0 blocks and a coarse space. On a Dirichlet
/// boundary u and b keep their first values.
pub struct Mhd {
    pub(super) fluid: Fluid,
    pub(super) projection: Projection,
    /// Z⁺ and Z⁻.
    pub(super) elsasser: [VectorField; 2],
    at_step_start: [VectorField; 2],
    rates: [VectorField; 2],
    pressures: [Vec<f64>; 2],
    time: f64,
    scalars: [Vec<f64>; 2],
    gradient: Vec<Point>,
    weak: VectorField,
}

impl Mhd {
    /// The flow that starts from `[u, b]` = `initial(point)`, less its discrete divergence. Every pressure
    /// solve leaves ‖D Z±‖₂ ≤ `tolerance`.
    ///
    /// # Errors
    /// Unless the space has a degree of at least 4 on a rectangle with straight grid lines, the
    /// coefficients are from 0 up, and as much flows in as out.
    pub fn new(
        comm: &dyn Communicator,
        space: &SpectralSpace,
        fluid: Fluid,
        tolerance: f64,
        initial: impl Fn(Point) -> [[f64; 2]; 2],
    ) -> Outcome<Self> {
        if ![fluid.viscosity, fluid.resistivity]
            .iter()
            .all(|&value| value >= 0.0 && value.is_finite())
        {
            return Err(format!("the coefficients of {fluid:?} must be numbers from 0 up").into());
        }
        let (mut projection, vectors) = (Projection::new(comm, space, tolerance)?, || {
            space.sample(|_| [0.0; 2])
        });
        let (mut elsasser, zero) = (
            [1.0, -1.0].map(|sign| {
                space
                    .sample(&initial)
                    .iter()
                    .map(|[u, b]| [0, 1].map(|k| u[k] + sign * b[k]))
                    .collect::<VectorField>()
            }),
            vec![0.0; projection.pair.points().len()],
        );
        for z in &mut elsasser {
            projection
                .apply(comm, z, 1.0, &mut zero.clone())
                .map_err(|error| format!("in the initial fields, {error}"))?;
        }
        Ok(Self {
            fluid,
            projection,
            elsasser,
            at_step_start: [vectors(), vectors()],
            rates: [vectors(), vectors()],
            pressures: [zero.clone(), zero],
            time: 0.0,
            scalars: [(); 2].map(|()| space.sample(|_| 0.0)),
            gradient: space.sample(|_| [0.0; 3]),
            weak: vectors(),
        })
    }

    /// The space of each component.
    pub fn space(&self) -> &SpectralSpace {
        self.projection.pair.space()
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// A step within the advective and the diffusive limit: 1 / (2 max |Z±| / h + 6 max(ν, ξ) / h²).
    pub fn stable_step(&self, comm: &dyn Communicator) -> f64 {
        let speed = largest(comm.gather(largest(
            self.elsasser.iter().flatten().map(|[x, y]| x.hypot(*y)),
        )));
        let h = self.space().smallest_spacing();
        1.0 / (2.0 * speed / h + 6.0 * self.fluid.viscosity.max(self.fluid.resistivity) / (h * h))
    }

    /// Advances the flow by `step`.
    ///
    /// # Errors
    /// Unless the step is above 0, or if a pressure solve fails, as when the flow has blown up. The
    /// flow then stays as it was.
    pub fn advance(&mut self, comm: &dyn Communicator, step: f64) -> Outcome {
        if !(step > 0.0 && step.is_finite()) {
            return Err(format!("the time step is {step}, but must be a number above 0").into());
        }
        self.at_step_start.clone_from(&self.elsasser);
        if let Err(error) = [step / 2.0, step]
            .into_iter()
            .try_for_each(|length| self.stage(comm, length))
        {
            self.elsasser.clone_from(&self.at_step_start);
            self.pressures
                .iter_mut()
                .for_each(|pressure| pressure.fill(0.0));
            return Err(format!(
                "at time {}, {error}; try a shorter step or a larger tolerance",
                self.time
            )
            .into());
        }
        self.time += step;
        Ok(())
    }

    fn stage(&mut self, comm: &dyn Communicator, length: f64) -> Outcome {
        (0..2).try_for_each(|field| self.find_rate(comm, field))?;
        for (field, z) in self.elsasser.iter_mut().enumerate() {
            for (z, (start, rate)) in z
                .iter_mut()
                .zip(self.at_step_start[field].iter().zip(&self.rates[field]))
            {
                *z = [0, 1].map(|k| start[k] + length * rate[k]);
            }
            self.projection
                .apply(comm, z, length, &mut self.pressures[field])?;
        }
        Ok(())
    }

    /// −M⁻¹ (M C∓ Z± + ν⁺ L Z± + ν⁻ L Z∓).
    fn find_rate(&mut self, comm: &dyn Communicator, field: usize) -> Outcome {
        let (space, [scalar, diffusion]) = (self.projection.pair.space(), &mut self.scalars);
        let (own, other) = (&self.elsasser[field], &self.elsasser[1 - field]);
        let [on_own, on_other] =
            [1.0, -1.0].map(|sign| (self.fluid.viscosity + sign * self.fluid.resistivity) / 2.0);
        for k in 0..2 {
            scalar
                .iter_mut()
                .zip(own)
                .for_each(|(value, z)| *value = z[k]);
            space.gradient(scalar, &mut self.gradient)?;
            scalar
                .iter_mut()
                .zip(other)
                .for_each(|(value, z)| *value = on_own * *value + on_other * z[k]);
            space.stiffness(scalar, diffusion)?;
            for (node, mass) in space.weights().enumerate() {
                let ([x, y], slope) = (other[node], self.gradient[node]);
                self.weak[node][k] = -mass * (x * slope[0] + y * slope[1]) - diffusion[node];
            }
        }
        Ok(space.solve_mass(comm, &self.weak, &mut self.rates[field])?)
    }
}
