//! The semi-implicit leapfrog scheme.

use super::gravity_waves::GravityWaves;
use super::state::{add_mixed, column, columns_mut, for_layers};
use super::{DAY, Dynamics, Method, State, Tendency, Vector, check_shares};
use crate::Outcome;
use crate::spectral::largest;
use dd_algebraic::{Communicator, Serial};
use dd_discretizations::spectral::CubedSphere;
use rayon::prelude::*;

/// The Robert–Asselin coefficient, which keeps the odd and the even steps together.
const ASSELIN: f64 = 0.05;
/// The time in which the filter damps an element's highest mode by a factor of e.
const FILTER_TIME: f64 = 0.03 * DAY;
/// A wind this fast is an instability.
const RUNAWAY_SPEED: f64 = 1000.0;

/// X⁺ = X⁻ + 2Δt (F(X) + L ((X⁺ + X⁻)/2 − X)), for the tendency F and its gravity waves L.
///
/// X⁺ then passes the [filter](CubedSphere::filter), and X a Robert–Asselin filter in time.
pub struct Leapfrog<'a> {
    model: &'a dyn Dynamics,
    waves: Option<GravityWaves>,
    step: f64,
    steps: usize,
    before: State,
    now: State,
}

impl<'a> Leapfrog<'a> {
    /// The scheme with Δt = `step`, which solves its Helmholtz problems by `method`.
    ///
    /// # Errors
    /// As for [`explicit`](Self::explicit), or if the method does not fit the grid.
    pub fn new(model: &'a dyn Dynamics, start: State, step: f64, method: Method) -> Outcome<Self> {
        Self::new_on(&Serial, model, start, step, method)
    }

    /// As [`new`](Self::new), on the processes that share the sphere.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if a process has no element.
    pub fn new_on(
        comm: &dyn Communicator,
        model: &'a dyn Dynamics,
        start: State,
        step: f64,
        method: Method,
    ) -> Outcome<Self> {
        check_shares(comm, model.sphere())?;
        let explicit = Self::explicit(model, start, step)?;
        Ok(Self {
            waves: Some(GravityWaves::new(comm, model, step, method)?),
            ..explicit
        })
    }

    /// The scheme with L = 0.
    ///
    /// # Errors
    /// If the step is not above 0, or the state does not fit the model.
    pub fn explicit(model: &'a dyn Dynamics, start: State, step: f64) -> Outcome<Self> {
        if !(step > 0.0 && step.is_finite()) {
            return Err(format!("the time step is {step} s, but must be a number above 0").into());
        }
        let (nodes, (layers, scalars)) = (
            model.sphere().normals().len(),
            model.gravity_waves()[0].shape(),
        );
        let winds_fit =
            start.winds.len() == layers && start.winds.iter().all(|wind| wind.len() == nodes);
        if !winds_fit || start.scalars.shape() != (nodes, scalars) {
            return Err(format!(
                "the state must have {layers} winds and {scalars} scalars on {nodes} nodes"
            )
            .into());
        }
        Ok(Self {
            model,
            waves: None,
            step,
            steps: 0,
            before: start.clone(),
            now: start,
        })
    }

    /// The newest state.
    pub fn state(&self) -> &State {
        &self.now
    }

    /// The seconds since the start.
    pub fn time(&self) -> f64 {
        self.steps as f64 * self.step
    }

    /// The speed c of each vertical mode, the fastest first. Its Helmholtz problem has η = (c Δt)⁻².
    pub fn wave_speeds(&self) -> &[f64] {
        self.waves.as_ref().map_or(&[], |waves| &waves.speeds)
    }

    /// The GMRES iterations of each mode in the last step.
    pub fn iterations(&self) -> &[usize] {
        self.waves.as_ref().map_or(&[], |waves| &waves.iterations)
    }

    /// The seconds that those took.
    pub fn solver_seconds(&self) -> f64 {
        self.waves.as_ref().map_or(0.0, |waves| waves.seconds)
    }

    /// Steps on to the step that is nearest to `time`.
    ///
    /// # Errors
    /// As for [`advance`](Self::advance).
    pub fn advance_to(&mut self, time: f64) -> Outcome {
        (self.steps..(time / self.step).round() as usize).try_for_each(|_| self.advance())
    }

    /// Takes one step.
    ///
    /// # Errors
    /// If the flow has become unstable, or a solve fails.
    pub fn advance(&mut self) -> Outcome {
        self.advance_on(&Serial)
    }

    /// Takes one step, on the processes that share the sphere.
    ///
    /// # Errors
    /// As for [`advance`](Self::advance), and if a process has no element.
    pub fn advance_on(&mut self, comm: &dyn Communicator) -> Outcome {
        if self.steps == 0 {
            check_shares(comm, self.model.sphere())?;
        }
        let mut change = self.half_change(comm)?;
        // From X⁻ = X, the first step goes half the way, with the same Helmholtz problems.
        let (reach, asselin) = if self.steps == 0 {
            (1.0, 0.0)
        } else {
            (2.0, ASSELIN)
        };
        let strength = 1.0 - (-reach * self.step / FILTER_TIME).exp();
        let update = Update {
            sphere: self.model.sphere(),
            reach,
            asselin,
            strength,
        };
        let winds = self
            .before
            .winds
            .par_iter_mut()
            .zip(&mut self.now.winds)
            .zip(&mut change.winds);
        for_layers(comm, winds, |comm, ((before, now), change)| {
            update.apply(comm, before, now, change)?;
            for (v, &normal) in now.iter_mut().zip(update.sphere.normals()) {
                let (wind, normal) = (Vector::from(*v), Vector::from(normal));
                *v = (wind - normal * normal.dot(&wind)).into();
            }
            Ok(())
        })?;
        let scalars = columns_mut(&mut self.before.scalars).zip(columns_mut(&mut self.now.scalars));
        for_layers(
            comm,
            scalars.zip(columns_mut(&mut change.scalars)),
            |comm, ((before, now), change)| {
                update.apply::<1>(
                    comm,
                    before.as_chunks_mut().0,
                    now.as_chunks_mut().0,
                    change.as_chunks_mut().0,
                )
            },
        )?;
        self.steps += 1;
        match largest(comm.gather(self.now.top_speed())) {
            speed if speed < RUNAWAY_SPEED => Ok(()),
            speed => Err(format!(
                "the flow is unstable on day {:.2}, with a wind of {speed:.0} m/s; take a step shorter than {:.0} s",
                self.time() / DAY,
                self.step
            )
            .into()),
        }
    }

    /// (X⁺ − X⁻)/2, before any filter.
    fn half_change(&mut self, comm: &dyn Communicator) -> Outcome<State> {
        let (sphere, step) = (self.model.sphere(), self.step);
        let Tendency {
            mut forces,
            mut potentials,
            rates,
        } = self.model.tendency_on(comm, &self.now, &self.before)?;
        if let Some(waves) = &self.waves {
            add_mixed(
                1.0,
                &waves.potential,
                &(&self.before.scalars - &self.now.scalars),
                &mut potentials,
            );
        }
        for_layers(
            comm,
            forces.par_iter_mut().enumerate(),
            |comm, (layer, forces)| {
                for (force, slope) in forces
                    .iter_mut()
                    .zip(sphere.gradient(comm, column(&potentials, layer))?)
                {
                    *force = ((Vector::from(*force) - Vector::from(slope)) * step).into();
                }
                Ok(())
            },
        )?;
        let mut change = State {
            winds: forces,
            scalars: rates * step,
        };
        if let Some(waves) = &mut self.waves {
            waves.correct(comm, sphere, &self.now, &self.before, &mut change)?;
        }
        Ok(change)
    }
}

/// The end of a step, for one field.
struct Update<'a> {
    sphere: &'a CubedSphere,
    reach: f64,
    asselin: f64,
    strength: f64,
}

impl Update<'_> {
    /// Moves `before` and `now` one step on, and uses up `change`.
    fn apply<const C: usize>(
        &self,
        comm: &dyn Communicator,
        before: &mut [[f64; C]],
        now: &mut [[f64; C]],
        change: &mut [[f64; C]],
    ) -> Outcome {
        let levels = before.as_flattened_mut().iter_mut().zip(now.as_flattened());
        for ((before, &now), change) in levels.zip(change.as_flattened_mut()) {
            *change = *before + self.reach * *change;
            *before = now + self.asselin * (*before - 2.0 * now + *change);
        }
        Ok(self.sphere.filter(comm, self.strength, change, now)?)
    }
}

/// The longest step, to within 1%, with which the explicit scheme survives 200 steps from `start`.
///
/// # Errors
/// If the state does not fit the model, or no step from a second to a day is the limit.
pub fn explicit_limit(model: &dyn Dynamics, start: &State) -> Outcome<f64> {
    let (mut stable, mut unstable) = (1.0, DAY);
    while unstable > 1.01 * stable {
        let step = f64::sqrt(stable * unstable);
        match Leapfrog::explicit(model, start.clone(), step)?.advance_to(200.0 * step) {
            Ok(()) => stable = step,
            Err(_) => unstable = step,
        }
    }
    if stable == 1.0 || unstable == DAY {
        return Err("the explicit limit does not lie between a second and a day".into());
    }
    Ok(stable)
}
