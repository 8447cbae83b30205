//! Substructured RASPEN, which is Newton's method on λ = T(λ), for −Δu + eᵘ = f on strips.

use crate::common::*;
use dd_algebraic::aitken::{LearntAitken, LinearPatch, NewtonPatch, Patch, PatchSweep, Steffensen, Strips};
use dd_algebraic::*;

const N: usize = 15;
const CELL: f64 = 1.0 / ((N + 1) * (N + 1)) as f64;
const SOURCE: f64 = 40.0;

fn jacobian(a: &CsrMatrix<f64>, u: &[f64]) -> CsrMatrix<f64> {
    assemble(u.len(), u.len(), entries(a).chain(u.iter().enumerate().map(|(i, u)| (i, i, CELL * u.exp()))))
}

/// A u + B g + h² (eᵘ − f) = 0.
fn patch((a, b): (CsrMatrix<f64>, CsrMatrix<f64>)) -> NewtonPatch<'static, f64> {
    let (start, data_len, linear) = (vec![0.0; a.nrows()], b.ncols(), a.clone());
    let residual = move |u: &[f64], g: &[f64], f: &mut [f64]| {
        let (inside, outside) = (times(&a, u), times(&b, g));
        (0..u.len()).for_each(|i| f[i] = inside[i] + outside[i] + CELL * (u[i].exp() - SOURCE));
    };
    NewtonPatch::new(start, data_len, residual, move |u, _| jacobian(&linear, u)).tolerance(1e-8)
}

/// δ ↦ T′(λ) δ + T(λ) − λ, whose fixed point is the Newton step.
struct Linearized {
    tangent: PatchSweep<f64, LinearPatch<f64>>,
    defect: Vec<f64>,
}

impl TraceOperator<f64> for Linearized {
    fn trace_len(&self) -> usize {
        self.defect.len()
    }
    fn sweep(&mut self, comm: &dyn Communicator, old: &[f64], new: &mut [f64]) -> Result<(), Error> {
        self.sweep_homogeneous(comm, old, new)?;
        new.iter_mut().zip(&self.defect).for_each(|(new, defect)| *new += defect);
        Ok(())
    }
}

impl AffineTraceOperator<f64> for Linearized {
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[f64],
        new: &mut [f64],
    ) -> Result<(), Error> {
        self.tangent.sweep_homogeneous(comm, old, new)
    }
}

pub fn run() -> Outcome {
    let (comm, a, strips) = (&Serial, poisson(N)?.matrix()?, Strips::new(&[N, N], 3)?.overlap(2)?);
    let mut exact = vec![0.0; N * N];
    patch((a.clone(), CsrMatrix::zeros(N * N, 0))).solve(&[], &mut exact)?;

    let nonlinear = || PatchSweep::on_strips(comm, &strips, |strip| Ok(patch(strip.split(&a)?)));
    let mut sweep = nonlinear()?;
    let (mut trace, mut defects) = (vec![0.0; sweep.trace_len()], Vec::new());
    while defects.len() < 8 {
        let mut defect = trace.clone();
        sweep.sweep(comm, &trace, &mut defect)?;
        defect.iter_mut().zip(&trace).for_each(|(new, old)| *new -= old);
        defects.push(dot(&defect, &defect).sqrt());
        if defects[defects.len() - 1] < 1e-10 {
            break;
        }
        // A `NewtonPatch` keeps its factors to itself, so the Jacobians are factored again.
        let states: Vec<&[f64]> = sweep.solutions().collect();
        let tangent = PatchSweep::on_strips(comm, &strips, |strip| {
            let (inside, outside) = strip.split(&a)?;
            LinearPatch::new(jacobian(&inside, states[strip.number()]), outside, vec![0.0; strip.unknowns()])
        })?;
        let (mut step, mut linearized) = (vec![0.0; trace.len()], Linearized { tangent, defect });
        let inner = Krylov::default().solve_fixed_point(
            comm,
            &mut linearized,
            &mut Identity,
            &mut step,
            &mut quiet,
        )?;
        assert!(inner.converged());
        trace.iter_mut().zip(step).for_each(|(trace, step)| *trace += step);
    }
    println!(
        "‖T(λ) − λ‖: {}",
        Vec::from_iter(defects.iter().map(|defect| format!("{defect:.1e}"))).join(", ")
    );
    assert!(defects.len() <= 6 && defects.windows(2).all(|pair| pair[1] < pair[0].powi(2).max(1e-10)));
    assert!(gap(&strips.glue(comm, &sweep)?, &exact) < 1e-9);

    let (mut other, mut trace) = (nonlinear()?, vec![0.0; trace.len()]);
    let secant = Steffensen::default().solve(comm, &mut other, &mut LearntAitken::default(), &mut trace)?;
    let solves = |sweep: &PatchSweep<f64, NewtonPatch<f64>>| {
        sweep.patches().map(NewtonPatch::linear_solves).sum::<usize>()
    };
    println!(
        "local Newton steps: RASPEN {}, learnt Aitken {} in {} sweeps",
        solves(&sweep),
        solves(&other),
        secant.iterations
    );
    assert!(secant.converged() && gap(&strips.glue(comm, &other)?, &exact) < 1e-8);
    Ok(())
}
