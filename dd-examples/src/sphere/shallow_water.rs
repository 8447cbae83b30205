//! The shallow water equations.

use super::{Dynamics, GRAVITY, State, Tendency, Vector, global_mean};
use crate::Outcome;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::{Communicator, Serial};
use dd_discretizations::Point;
use dd_discretizations::spectral::CubedSphere;
use dd_solve::formats::{FieldValues, write_vtu};
use std::path::Path;

/// ∂v/∂t = −(ζ + f) n × v − ∇(|v|²/2 + g h) and ∂h/∂t = −∇·((h − b) v), for the height h of the
/// surface, the height b of the ground and f = 2 Ω·n. Its state has one wind, and h as its scalar.
#[derive(Debug)]
pub struct ShallowWater {
    sphere: CubedSphere,
    rotation: Vector,
    ground: Vec<f64>,
    /// The depth of the implicit waves. They are stable if the water is nowhere twice as deep.
    depth: f64,
}

impl ShallowWater {
    /// The model with the angular velocity Ω = `rotation`, and its start. `flow` gives v, h and b for
    /// the normal n.
    ///
    /// # Errors
    /// Unless h > b everywhere.
    pub fn new(
        sphere: CubedSphere,
        rotation: Point,
        flow: impl Fn(Point) -> (Point, f64, f64),
    ) -> Outcome<(Self, State)> {
        let (wind, height, ground): (Vec<_>, Vec<_>, Vec<_>) =
            sphere.normals().iter().copied().map(flow).collect();
        let depths = || {
            height
                .iter()
                .zip(&ground)
                .map(|(height, ground)| height - ground)
        };
        if let Some((depth, normal)) = depths()
            .zip(sphere.normals())
            .find(|(depth, _)| depth.is_nan() || *depth <= 0.0)
        {
            return Err(format!(
                "the depth is {depth} m in the direction {normal:?}, but must be above 0"
            )
            .into());
        }
        let depth = depths().fold(0.0, f64::max);
        let start = State {
            winds: vec![wind],
            scalars: DMatrix::from_vec(height.len(), 1, height),
        };
        Ok((
            Self {
                sphere,
                rotation: rotation.into(),
                ground,
                depth,
            },
            start,
        ))
    }

    /// The mean depth, which is the mass up to a constant factor.
    pub fn mass(&self, state: &State) -> f64 {
        global_mean(
            &self.sphere,
            state.scalar(0).iter().zip(&self.ground).map(|(h, b)| h - b),
        )
    }

    /// The mean of (h − b) |v|²/2 + g (h² − b²)/2.
    pub fn energy(&self, state: &State) -> f64 {
        let columns = state.winds[0].iter().zip(state.scalar(0)).zip(&self.ground);
        let density = |((&v, h), b): ((&Point, &f64), &f64)| {
            (h - b) * (Vector::from(v).norm_squared() + GRAVITY * (h + b)) / 2.0
        };
        global_mean(&self.sphere, columns.map(density))
    }

    /// The relative l2 errors of the height and of the wind.
    pub fn errors(&self, state: &State, exact: &State) -> [f64; 2] {
        let relative = |found: &[f64], exact: &[f64], components: usize| {
            let square = |values: &[f64]| {
                global_mean(
                    &self.sphere,
                    values
                        .chunks(components)
                        .map(|v| v.iter().map(|x| x * x).sum()),
                )
            };
            (square(
                &found
                    .iter()
                    .zip(exact)
                    .map(|(a, b)| a - b)
                    .collect::<Vec<_>>(),
            ) / square(exact))
            .sqrt()
        };
        let [wind, exact_wind] = [state, exact].map(|state| state.winds[0].as_flattened());
        [
            relative(state.scalar(0), exact.scalar(0), 1),
            relative(wind, exact_wind, 3),
        ]
    }

    /// Writes h, b, v and ζ as a `.vtu` file, on a thin shell around the unit sphere.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_vtu(&self, state: &State, path: &Path) -> Outcome {
        let vorticity = self.sphere.vorticity(&Serial, &state.winds[0])?;
        let [height, ground, vorticity] =
            [state.scalar(0), &self.ground, &vorticity].map(|field| field.repeat(2));
        let wind = state.winds[0].repeat(2);
        let fields = [
            ("height", FieldValues::Scalars(&height)),
            ("ground", FieldValues::Scalars(&ground)),
            ("wind", FieldValues::Vectors(&wind)),
            ("vorticity", FieldValues::Scalars(&vorticity)),
        ];
        Ok(write_vtu(
            path,
            &self.sphere.shell_mesh(&[1.0, 1.01])?,
            &fields,
            &[],
        )?)
    }
}

impl Dynamics for ShallowWater {
    fn sphere(&self) -> &CubedSphere {
        &self.sphere
    }

    fn gravity_waves(&self) -> [DMatrix<f64>; 2] {
        [GRAVITY, self.depth].map(|entry| DMatrix::from_element(1, 1, entry))
    }

    fn tendency(&self, now: &State, before: &State) -> Outcome<Tendency> {
        self.tendency_on(&Serial, now, before)
    }

    fn tendency_on(&self, comm: &dyn Communicator, now: &State, _: &State) -> Outcome<Tendency> {
        let (wind, height) = (&now.winds[0], now.scalar(0));
        let vorticity = self.sphere.vorticity(comm, wind)?;
        let at_node = |node: usize| -> (Point, f64, Point) {
            let (v, normal) = (
                Vector::from(wind[node]),
                Vector::from(self.sphere.normals()[node]),
            );
            let force = v.cross(&normal) * (vorticity[node] + 2.0 * self.rotation.dot(&normal));
            let inflow = v * (self.ground[node] - height[node]);
            (
                force.into(),
                v.norm_squared() / 2.0 + GRAVITY * height[node],
                inflow.into(),
            )
        };
        let (force, potential, inflow): (Vec<_>, Vec<_>, Vec<_>) =
            (0..wind.len()).map(at_node).collect();
        let [potentials, rates] = [potential, self.sphere.divergence(comm, &inflow)?]
            .map(|field| DMatrix::from_vec(wind.len(), 1, field));
        Ok(Tendency {
            forces: vec![force],
            potentials,
            rates,
        })
    }
}
