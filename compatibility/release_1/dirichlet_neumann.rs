//! The relaxed Dirichlet–Neumann method as a `TraceOperator`, with its own `TraceBasis`.

use crate::common::*;
use dd_algebraic::aitken::{Chain, ModalFit, ModalInverse, Steffensen, TraceBases};
use dd_algebraic::*;
use dd_continuous::{Frequencies, MinMax};
use dd_discretizations::NeumannSubdomain;
use std::f64::consts::PI;

/// λ ↦ θ u₂|Γ + (1 − θ) λ. Γ is the last `n` unknowns of the first piece, and the first of the second.
struct DirichletNeumann {
    n: usize,
    theta: f64,
    pieces: Vec<NeumannSubdomain<f64>>,
    dirichlet: Factors,
    neumann: Factors,
}

impl DirichletNeumann {
    fn new(n: usize, theta: f64, pieces: Vec<NeumannSubdomain<f64>>) -> Result<Self, Error> {
        let size = pieces[0].unknowns.len();
        let inside = entries(&pieces[0].matrix).filter(|entry| entry.0 < size - n);
        let fixed = assemble(size, size, inside.chain((size - n..size).map(|i| (i, i, 1.0))));
        Ok(Self {
            n,
            theta,
            dirichlet: Factors::new(&fixed)?,
            neumann: Factors::new(&pieces[1].matrix)?,
            pieces,
        })
    }

    fn step(&mut self, load: f64, old: &[f64], new: &mut [f64]) {
        let [mut first, mut second] =
            [0, 1].map(|j| Vec::from_iter(self.pieces[j].rhs.iter().map(|f| load * f)));
        let start = first.len() - self.n;
        first[start..].copy_from_slice(old);
        self.dirichlet.solve(&mut first);
        let flux = times(&self.pieces[0].matrix, &first);
        (0..self.n).for_each(|i| second[i] += load * self.pieces[0].rhs[start + i] - flux[start + i]);
        self.neumann.solve(&mut second);
        (0..self.n).for_each(|i| new[i] = self.theta * second[i] + (1.0 - self.theta) * old[i]);
    }
}

impl TraceOperator<f64> for DirichletNeumann {
    fn trace_len(&self) -> usize {
        self.n
    }
    fn sweep(&mut self, _: &dyn Communicator, old: &[f64], new: &mut [f64]) -> Result<(), Error> {
        self.step(1.0, old, new);
        Ok(())
    }
}

impl AffineTraceOperator<f64> for DirichletNeumann {
    fn sweep_homogeneous(&mut self, _: &dyn Communicator, old: &[f64], new: &mut [f64]) -> Result<(), Error> {
        self.step(0.0, old, new);
        Ok(())
    }
}

/// The orthonormal sine transform, which is its own inverse.
struct Sines(usize);

impl TraceBasis<f64> for Sines {
    fn points(&self) -> usize {
        self.0
    }
    fn modes(&self) -> usize {
        self.0
    }
    fn analyse(&mut self, trace: &[f64], coefficients: &mut [f64]) {
        let h = 1.0 / (self.0 + 1) as f64;
        for (k, coefficient) in (1..).zip(coefficients) {
            let terms = (1..).zip(trace).map(|(i, value)| value * (PI * h * f64::from(i * k)).sin());
            *coefficient = (2.0 * h).sqrt() * terms.sum::<f64>();
        }
    }
    fn synthesize(&mut self, coefficients: &[f64], trace: &mut [f64]) {
        self.analyse(coefficients, trace);
    }
}

pub fn run() -> Outcome {
    let (n, comm, steps) = (15, &Serial, [2.0, 14.0]);
    let problem = poisson(n)?.source(|[x, y, _]| (5.0 * x * x + y).exp());
    let pieces = problem.neumann_subdomains(&problem.lattice().cut_at(&[vec![], vec![1]])?)?;
    let exact = apply(&mut Schwarz::direct(comm, serial(&problem.matrix()?)?)?, &problem.rhs()?);
    let exact = &exact[n..2 * n];

    let modes = Frequencies::discrete((1..=n).map(|k| (2.0 - (PI * k as f64 / 16.0).cos()).acosh()))?;
    let symbol =
        |decay: f64, x: &[f64]| 1.0 - x[0] * (1.0 + (steps[1] * decay).tanh() / (steps[0] * decay).tanh());
    let best = MinMax::over(modes).between(0.0, 1.0).minimize(symbol)?;
    let mut sweep = DirichletNeumann::new(n, best.parameters()[0], pieces)?;
    let radius = IterationOperator::of_trace(&mut sweep).spectral_radius()?;
    println!("θ = {:.4}: predicted {:.8}, measured {radius:.8}", sweep.theta, best.factor());
    assert!((radius - best.factor()).abs() < 1e-7 && best.equioscillation(1e-6).len() >= 2);

    let bases = || TraceBases::new(comm, Chain::single(), [Sines(n)]);
    laws::uncoupled_modes(&mut sweep, &mut bases()?)?;
    let mut inverse = ModalInverse::probed(comm, &mut sweep, bases()?)?;
    let count = |solve: &mut dyn FnMut(&mut [f64]) -> Result<Convergence, Error>| -> Outcome<usize> {
        let mut trace = vec![0.0; n];
        let outcome = solve(&mut trace)?;
        assert!(outcome.converged() && gap(&trace, exact) < 1e-7, "{outcome}");
        Ok(outcome.iterations)
    };
    let (steffensen, mut krylov) =
        (Steffensen::default().rtol(1e-9).max_sweeps(100), Krylov::default().rtol(1e-9));
    let plain = count(&mut |trace| steffensen.solve(comm, &mut sweep, &mut Identity, trace))?;
    let gmres =
        count(&mut |trace| krylov.solve_fixed_point(comm, &mut sweep, &mut Identity, trace, &mut quiet))?;
    let modal =
        count(&mut |trace| krylov.solve_fixed_point(comm, &mut sweep, &mut inverse, trace, &mut quiet))?;
    let aitken = count(&mut |trace| steffensen.solve(comm, &mut sweep, &mut inverse, trace))?;
    let fitted =
        count(&mut |trace| steffensen.solve(comm, &mut sweep, &mut ModalFit::by_probes(bases()?), trace))?;
    println!(
        "sweeps: plain {plain}, GMRES {gmres}, modal GMRES {modal}, Aitken {aitken}, fitted Aitken {fitted}"
    );
    assert!(gmres < plain && modal == 1 && aitken == 2 && fitted <= 4);
    Ok(())
}
