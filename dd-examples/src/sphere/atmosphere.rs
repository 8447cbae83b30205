//! The dry hydrostatic primitive equations.

use super::forcing::LevelForcing;
use super::state::{add_mixed, column, columns_mut, for_layers, mixed};
use super::{Dynamics, KAPPA, ROTATION, State, Tendency, Vector, check_shares, global_mean};
use crate::{Outcome, random_vector};
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::{Communicator, Serial};
use dd_discretizations::Point;
use dd_discretizations::spectral::CubedSphere;
use dd_solve::formats::{FieldValues, write_vtu};
use rayon::prelude::*;
use std::path::Path;

/// The gas constant R of dry air.
pub const GAS_CONSTANT: f64 = KAPPA * 1004.0;
/// The implicit waves are those of a resting atmosphere at this temperature.
const REFERENCE_TEMPERATURE: f64 = 300.0;
const LEVELS: usize = 20;
const THICKNESS: f64 = 1.0 / LEVELS as f64;

/// A dry atmosphere over flat ground, on 20 equal layers of σ = p / p_s, counted from the top:
///
/// - ∂v/∂t = −(ζ + f) n × v − ∇(|v|²/2 + Φ) − R T ∇q − σ̇ ∂v/∂σ, with ∂Φ/∂σ = −R T / σ;
/// - ∂T/∂t = −v·∇T − σ̇ ∂T/∂σ + κ T ω/p;
/// - ∂q/∂t = −∫ (∇·v + v·∇q) dσ, for q = ln(p_s / 1000 hPa).
///
/// The scalars of its state are T on each level, and then q. The vertical differences conserve energy.
#[derive(Debug)]
pub struct Atmosphere {
    sphere: CubedSphere,
    /// G in Φ = R G T. Its transpose gives ω/p = v·∇q − Gᵀ C, for the outflows C = ∇·v + v·∇q.
    hydrostatic: DMatrix<f64>,
    /// Takes C to σ̇ / (2Δσ) above each layer, and at the ground.
    descent: DMatrix<f64>,
    forcing: Option<[LevelForcing; LEVELS]>,
}

/// What the tendencies of all layers share.
struct Columns<'a> {
    now: &'a State,
    before: &'a State,
    pressure_slope: Vec<Point>,
    /// Gᵀ C, and σ̇ / (2Δσ).
    expansion: DMatrix<f64>,
    descent: DMatrix<f64>,
    /// q and exp(κ q).
    surface: Vec<[f64; 2]>,
}

impl Atmosphere {
    /// The number of levels, which is also the number of the scalar q.
    pub const LEVELS: usize = LEVELS;

    /// σ in the middle of a layer.
    pub fn sigma(level: usize) -> f64 {
        (level as f64 + 0.5) * THICKNESS
    }

    /// The atmosphere with no heating and no friction.
    pub fn adiabatic(sphere: CubedSphere) -> Self {
        let log_thickness = |level: usize| (1.0 + 1.0 / level as f64).ln();
        // The diagonal is the mean over a layer of ln(σ_below / σ).
        let hydrostatic = DMatrix::from_fn(LEVELS, LEVELS, |level, other| match other {
            _ if other < level => 0.0,
            _ if other > level => log_thickness(other),
            0 => 1.0,
            _ => 1.0 - level as f64 * log_thickness(level),
        });
        let descent = DMatrix::from_fn(LEVELS + 1, LEVELS, |interface, layer| {
            (interface as f64 / LEVELS as f64 - f64::from(layer < interface)) / 2.0
        });
        Self {
            sphere,
            hydrostatic,
            descent,
            forcing: None,
        }
    }

    /// The atmosphere under the forcing of Held and Suarez (1994): friction below σ = 0.7, and a
    /// relaxation to temperatures that fall from the equator to the poles.
    pub fn held_suarez(sphere: CubedSphere) -> Self {
        let forcing = std::array::from_fn(|level| LevelForcing::new(Self::sigma(level)));
        Self {
            forcing: Some(forcing),
            ..Self::adiabatic(sphere)
        }
    }

    /// Air at rest, with 1000 hPa at the ground. Each `temperature` is off by a seeded random amount of
    /// up to `noise`, which breaks the symmetry.
    ///
    /// # Errors
    /// What the space gives.
    pub fn at_rest(&self, temperature: f64, noise: f64) -> Outcome<State> {
        self.at_rest_on(&Serial, temperature, noise)
    }

    /// This process's share of the same state.
    ///
    /// # Errors
    /// What the space gives.
    pub fn at_rest_on(
        &self,
        comm: &dyn Communicator,
        temperature: f64,
        noise: f64,
    ) -> Outcome<State> {
        let nodes = self.sphere.normals().len();
        check_shares(comm, &self.sphere)?;
        let first = comm.starts(nodes)[comm.rank()];
        let mut scalars = DMatrix::zeros(nodes, LEVELS + 1);
        for (level, field) in scalars
            .as_mut_slice()
            .chunks_mut(nodes)
            .take(LEVELS)
            .enumerate()
        {
            field.copy_from_slice(&random_vector(first + nodes, level as u64)[first..]);
            self.sphere
                .space()
                .average::<1>(comm, field.as_chunks_mut().0)?;
            field
                .iter_mut()
                .for_each(|value| *value = temperature + noise * *value);
        }
        Ok(State {
            winds: vec![vec![[0.0; 3]; nodes]; LEVELS],
            scalars,
        })
    }

    /// The mean surface pressure in hPa, which measures the mass.
    pub fn mean_pressure(&self, state: &State) -> f64 {
        global_mean(
            &self.sphere,
            state.scalar(LEVELS).iter().map(|q| 1000.0 * q.exp()),
        )
    }

    /// Writes T, v, ζ and the pressure in hPa as a `.vtu` file, with each level at the radius 1.1 − σ/10.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_vtu(&self, state: &State, path: &Path) -> Outcome {
        let [mut radii, mut temperature, mut vorticity, mut pressure] =
            [(); 4].map(|()| Vec::new());
        let mut wind = Vec::new();
        for level in (0..LEVELS).rev() {
            radii.push(1.1 - Self::sigma(level) / 10.0);
            temperature.extend(state.scalar(level));
            vorticity.extend(self.sphere.vorticity(&Serial, &state.winds[level])?);
            pressure.extend(
                state
                    .scalar(LEVELS)
                    .iter()
                    .map(|q| 1000.0 * Self::sigma(level) * q.exp()),
            );
            wind.extend(&state.winds[level]);
        }
        let fields = [
            ("temperature", FieldValues::Scalars(&temperature)),
            ("wind", FieldValues::Vectors(&wind)),
            ("vorticity", FieldValues::Scalars(&vorticity)),
            ("pressure", FieldValues::Scalars(&pressure)),
        ];
        Ok(write_vtu(
            path,
            &self.sphere.shell_mesh(&radii)?,
            &fields,
            &[],
        )?)
    }

    /// Gives F of one layer, and writes its |v|²/2 and ∂T/∂t.
    fn layer_tendency(
        &self,
        comm: &dyn Communicator,
        columns: &Columns,
        level: usize,
        kinetic: &mut [f64],
        warming: &mut [f64],
    ) -> Outcome<Vec<Point>> {
        // At the top and at the ground σ̇ is 0, so any neighbour will do there.
        let levels = [level.saturating_sub(1), level, (level + 1).min(LEVELS - 1)];
        let (winds, temperatures) = (
            levels.map(|k| &columns.now.winds[k][..]),
            levels.map(|k| columns.now.scalar(k)),
        );
        let (old_wind, old_temperature) =
            (&columns.before.winds[level], columns.before.scalar(level));
        let [descent_above, descent_below] =
            [level, level + 1].map(|k| column(&columns.descent, k));
        let (expansion, normals) = (column(&columns.expansion, level), self.sphere.normals());
        let vorticity = self.sphere.vorticity(comm, winds[1])?;
        let temperature_slope = self.sphere.gradient(comm, temperatures[1])?;
        let forcing = self.forcing.as_ref().map(|forcing| forcing[level]);
        let at_node = |node: usize| {
            let [v_above, v, v_below] = [0, 1, 2].map(|k| Vector::from(winds[k][node]));
            let [t_above, t, t_below] = [0, 1, 2].map(|k| temperatures[k][node]);
            let (above, below) = (descent_above[node], descent_below[node]);
            let (normal, pressure_slope) = (
                Vector::from(normals[node]),
                Vector::from(columns.pressure_slope[node]),
            );
            let mut force = v.cross(&normal) * (vorticity[node] + 2.0 * ROTATION * normal.z)
                - pressure_slope * (GAS_CONSTANT * t)
                - (v - v_above) * above
                - (v_below - v) * below;
            warming[node] = KAPPA * t * (v.dot(&pressure_slope) - expansion[node])
                - v.dot(&Vector::from(temperature_slope[node]))
                - (t - t_above) * above
                - (t_below - t) * below;
            kinetic[node] = v.norm_squared() / 2.0;
            if let Some(forcing) = &forcing {
                force -= Vector::from(old_wind[node]) * forcing.friction;
                warming[node] +=
                    forcing.heating(old_temperature[node], normal.z, columns.surface[node]);
            }
            force.into()
        };
        Ok((0..normals.len()).map(at_node).collect())
    }
}

impl Dynamics for Atmosphere {
    fn sphere(&self) -> &CubedSphere {
        &self.sphere
    }

    fn gravity_waves(&self) -> [DMatrix<f64>; 2] {
        [
            self.hydrostatic
                .clone()
                .insert_column(LEVELS, REFERENCE_TEMPERATURE)
                * GAS_CONSTANT,
            (self.hydrostatic.transpose() * (KAPPA * REFERENCE_TEMPERATURE))
                .insert_row(LEVELS, THICKNESS),
        ]
    }

    fn tendency(&self, now: &State, before: &State) -> Outcome<Tendency> {
        self.tendency_on(&Serial, now, before)
    }

    fn tendency_on(
        &self,
        comm: &dyn Communicator,
        now: &State,
        before: &State,
    ) -> Outcome<Tendency> {
        let (nodes, pressure_slope) = (
            now.scalars.nrows(),
            self.sphere.gradient(comm, now.scalar(LEVELS))?,
        );
        let mut outflows = DMatrix::zeros(nodes, LEVELS);
        for_layers(
            comm,
            columns_mut(&mut outflows).zip(&now.winds),
            |comm, (outflow, wind)| {
                let terms = self
                    .sphere
                    .divergence(comm, wind)?
                    .into_iter()
                    .zip(wind.iter().zip(&pressure_slope));
                for (outflow, (divergence, (&v, &slope))) in outflow.iter_mut().zip(terms) {
                    *outflow = divergence + Vector::from(v).dot(&Vector::from(slope));
                }
                Ok(())
            },
        )?;
        let columns = Columns {
            now,
            before,
            pressure_slope,
            expansion: mixed(&self.hydrostatic.transpose(), &outflows),
            descent: mixed(&self.descent, &outflows),
            surface: now
                .scalar(LEVELS)
                .iter()
                .map(|&q| [q, (KAPPA * q).exp()])
                .collect(),
        };
        let mut rates = DMatrix::zeros(nodes, LEVELS + 1);
        rates.set_column(LEVELS, &(outflows.column_sum() * -THICKNESS));
        let mut potentials = outflows;
        let forces = columns_mut(&mut potentials)
            .zip(columns_mut(&mut rates))
            .enumerate();
        let forces = for_layers(comm, forces, |comm, (level, (kinetic, warming))| {
            self.layer_tendency(comm, &columns, level, kinetic, warming)
        })?;
        add_mixed(
            GAS_CONSTANT,
            &self.hydrostatic.clone().insert_column(LEVELS, 0.0),
            &now.scalars,
            &mut potentials,
        );
        Ok(Tendency {
            forces,
            potentials,
            rates,
        })
    }
}
