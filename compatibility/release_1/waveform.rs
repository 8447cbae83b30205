//! Optimized Schwarz waveform relaxation for the heat equation. A trace is a function of time.

use crate::common::*;
use dd_algebraic::aitken::{ClosureSweep, Extrapolation, LearntAitken, Steffensen};
use dd_algebraic::*;
use dd_continuous::{Family, Frequencies, Mode, TwoSubdomains};

const POINTS: usize = 39;
const STEPS: usize = 20;
const H: f64 = 1.0 / (POINTS + 1) as f64;
const DT: f64 = 0.01;
/// The points of each half. They share one.
const HALF: usize = 20;

/// A backward Euler step on `size` points, times h², with `change` added to its last diagonal entry.
fn euler_step(size: usize, change: f64) -> Result<Factors, Error> {
    let diagonal = (0..size).map(|i| (i, i, 2.0 + H * H / DT)).chain([(size - 1, size - 1, change)]);
    Factors::new(&assemble(
        size,
        size,
        diagonal.chain((1..size).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)])),
    ))
}

fn start(i: usize) -> f64 {
    let x = (i + 1) as f64 * H;
    x * x * (1.0 - x)
}

/// Each half is numbered towards the interface. Its data is u_beyond − (1 − θ) u_last, with θ = p h.
struct Waveform {
    theta: f64,
    step: Factors,
}

impl Waveform {
    fn new(theta: f64) -> Result<Self, Error> {
        Ok(Self { theta, step: euler_step(HALF, theta - 1.0)? })
    }

    fn integrate(&mut self, load: f64, old: &[f64], new: &mut [f64]) {
        for side in 0..2 {
            let mut u = Vec::from_iter((0..HALF).map(|i| load * start([i, POINTS - 1 - i][side])));
            for t in 0..STEPS {
                u.iter_mut().for_each(|u| *u *= H * H / DT);
                u[HALF - 1] += old[side * STEPS + t];
                self.step.solve(&mut u);
                new[(1 - side) * STEPS + t] = u[HALF - 2] - (1.0 - self.theta) * u[HALF - 1];
            }
        }
    }

    /// The traces of the solution on the whole interval.
    fn exact(&self) -> Result<Vec<f64>, Error> {
        let (mut step, mut u) = (euler_step(POINTS, 0.0)?, Vec::from_iter((0..POINTS).map(start)));
        let mut trace = vec![0.0; 2 * STEPS];
        for t in 0..STEPS {
            u.iter_mut().for_each(|u| *u *= H * H / DT);
            step.solve(&mut u);
            [trace[t], trace[STEPS + t]] = [HALF, HALF - 2].map(|i| u[i] - (1.0 - self.theta) * u[HALF - 1]);
        }
        Ok(trace)
    }
}

impl TraceOperator<f64> for Waveform {
    fn trace_len(&self) -> usize {
        2 * STEPS
    }
    fn sweep(&mut self, _: &dyn Communicator, old: &[f64], new: &mut [f64]) -> Result<(), Error> {
        self.integrate(1.0, old, new);
        Ok(())
    }
}

impl AffineTraceOperator<f64> for Waveform {
    fn sweep_homogeneous(&mut self, _: &dyn Communicator, old: &[f64], new: &mut [f64]) -> Result<(), Error> {
        self.integrate(0.0, old, new);
        Ok(())
    }
}

/// The simplest extrapolation of one's own: λ ← λ + ω (T(λ) − λ).
struct Relaxed(f64);

impl Extrapolation<f64> for Relaxed {
    fn advance(&mut self, _: &dyn Communicator, old: &[f64], new: &mut [f64]) -> Result<bool, Error> {
        new.iter_mut().zip(old).for_each(|(new, old)| *new = old + self.0 * (*new - old));
        Ok(true)
    }
}

pub fn run() -> Outcome {
    let heat =
        TwoSubdomains::new(|omega: f64| Mode::symmetric(Complex::new(0.0, omega).sqrt())).with_overlap(H)?;
    let p = heat.optimize(Family::robin(), &Frequencies::of_grid(STEPS as f64 * DT, DT)?)?.left().p();
    let mut plain = Vec::new();
    for theta in [1.0, p * H] {
        let mut sweep = Waveform::new(theta)?;
        let (exact, mut trace) = (sweep.exact()?, vec![0.0; 2 * STEPS]);
        let gmres = Krylov::default().solve_fixed_point(
            &Serial,
            &mut sweep,
            &mut Identity,
            &mut trace,
            &mut quiet,
        )?;
        assert!(gmres.converged() && gap(&trace, &exact) < 1e-6);

        let mut closure = ClosureSweep::new(2 * STEPS, |comm, old: &[f64], new| sweep.sweep(comm, old, new));
        let mut count = |extrapolation: &mut dyn Extrapolation<f64>| -> Outcome<usize> {
            let mut trace = vec![0.0; 2 * STEPS];
            let outcome =
                Steffensen::default().rtol(1e-8).solve(&Serial, &mut closure, extrapolation, &mut trace)?;
            assert!(outcome.converged() && gap(&trace, &exact) < 1e-6, "{outcome}");
            Ok(outcome.iterations)
        };
        let [alone, relaxed, learnt] =
            [count(&mut Identity)?, count(&mut Relaxed(0.9))?, count(&mut LearntAitken::default())?];
        println!(
            "p h = {theta:.3}: sweeps {alone}, relaxed {relaxed}, GMRES {}, learnt Aitken {learnt}",
            gmres.iterations
        );
        assert!(gmres.iterations <= alone && learnt <= alone);
        plain.push(alone);
    }
    assert!(3 * plain[1] < plain[0]);
    Ok(())
}
