//! Nonlinear Schwarz against known solutions, differences and the linear methods.

use crate::suite::dense::gap;
use crate::suite::ranks::{share, spread};
use crate::suite::systems::*;
use dd_algebraic::aitken::Steffensen;
use dd_algebraic::nonlinear::*;
use dd_algebraic::*;

const SIDE: usize = 14;

/// A u + c u³ = f for the five-point matrix A, with a known solution.
#[derive(Clone)]
pub struct Cubic {
    a: CsrMatrix<f64>,
    cubic: f64,
    /// 3, unless the Jacobian is to be wrong.
    pub slope: f64,
    pub solution: Vec<f64>,
    rows: usize,
}

impl Cubic {
    pub fn new(comm: &dyn Communicator, cubic: f64) -> Self {
        let solution = random_vector::<f64>(SIDE * SIDE, 1)
            .iter()
            .map(|u| 2.0 + u)
            .collect();
        Self {
            a: five_point(SIDE, 0.0),
            cubic,
            slope: 3.0,
            solution,
            rows: share(comm, SIDE * SIDE).len(),
        }
    }

    fn left_side(&self, row: usize, u: &[f64]) -> f64 {
        let entries = self.a.row(row);
        let linear: f64 = entries
            .values()
            .iter()
            .rev()
            .zip(u)
            .map(|(entry, u)| entry * u)
            .sum();
        linear + self.cubic * u[self.own(row)].powi(3)
    }

    fn own(&self, row: usize) -> usize {
        self.stencil(row)
            .iter()
            .position(|&unknown| unknown == row)
            .unwrap()
    }

    fn sweep(&self, comm: &dyn Communicator) -> (NonlinearSystem<f64>, Subdomains<f64>) {
        let system = NonlinearSystem::new(comm, self.clone()).unwrap();
        let own = spread(comm, &self.a, &grown(&self.a, &runs(SIDE * SIDE, 4), 1).1)
            .unwrap()
            .decomposition();
        let jacobian = system.jacobian(comm, &vec![0.0; self.rows]).unwrap();
        (system, Subdomains::new(comm, jacobian, &own).unwrap())
    }
}

impl NonlinearProblem<f64> for Cubic {
    fn owned_rows(&self) -> usize {
        self.rows
    }

    fn stencil(&self, row: usize) -> Vec<usize> {
        self.a
            .row(row)
            .col_indices()
            .iter()
            .rev()
            .copied()
            .collect()
    }

    fn residual(&self, row: usize, u: &[f64]) -> f64 {
        self.left_side(row, u)
            - self.left_side(
                row,
                &Vec::from_iter(self.stencil(row).iter().map(|&k| self.solution[k])),
            )
    }

    fn derivatives(&self, row: usize, u: &[f64], derivatives: &mut [f64]) {
        derivatives.copy_from_slice(self.a.row(row).values());
        derivatives.reverse();
        derivatives[self.own(row)] += self.slope * self.cubic * u[self.own(row)].powi(2);
    }
}

fn sweeps(comm: &dyn Communicator, problem: &Cubic) -> [NonlinearSchwarz<f64>; 3] {
    let (system, subdomains) = problem.sweep(comm);
    let plain = || NonlinearSchwarz::new(comm, &system, &subdomains).unwrap();
    [
        plain(),
        plain()
            .with_coarse_space(comm, &Nicolaides::default())
            .unwrap(),
        plain().with_condition(AlgebraicRobin::new(0.4)),
    ]
}

#[test]
fn every_method_finds_the_solution_in_as_many_steps_on_three_ranks_as_on_one() {
    let steps = |comm: &dyn Communicator| {
        let problem = Cubic::new(comm, 0.5);
        let (system, subdomains) = problem.sweep(comm);
        let mut counts = Vec::new();
        let mut check = |solve: &mut dyn FnMut(&mut [f64]) -> Result<Convergence, Error>| {
            let mut x = vec![0.0; problem.rows];
            let outcome = solve(&mut x).unwrap();
            assert!(
                outcome.converged() && gap(&x, &problem.solution[share(comm, SIDE * SIDE)]) < 1e-7,
                "{outcome}"
            );
            counts.push(outcome.iterations);
        };
        let local = LocalProblem::new(Dirichlet, SparseDirect::default());
        check(&mut |x| {
            Newton::default().solve_by_schwarz(
                comm,
                &system,
                &subdomains.decomposition(),
                local.clone(),
                Sweep::COLOURED,
                x,
            )
        });
        for mut sweep in sweeps(comm, &problem) {
            check(&mut |x| Newton::default().solve_preconditioned(comm, &mut sweep, x));
            check(&mut |x| Steffensen::default().solve(comm, &mut sweep, &mut Identity, x));
        }
        counts
    };
    let alone = steps(&Serial);
    assert!(alone[1] < alone[0], "{alone:?}");
    assert!(
        InProcess::run(3, steps)
            .iter()
            .all(|counts| *counts == alone)
    );
}

#[test]
fn on_a_linear_problem_the_sweep_is_oras() -> Result<(), Error> {
    let problem = Cubic::new(&Serial, 0.0);
    let (system, subdomains) = problem.sweep(&Serial);
    let mut x = random_vector(problem.rows, 2);
    let mut swept = x.clone();
    sweeps(&Serial, &problem)[2].sweep(&Serial, &x, &mut swept)?;
    let b = Vec::from_iter(
        system
            .residual(&Serial, &vec![0.0; x.len()])?
            .iter()
            .map(|f| -f),
    );
    let local = LocalProblem::new(AlgebraicRobin::new(0.4), SparseDirect::default());
    Schwarz::new(
        &Serial,
        &subdomains,
        local,
        Sweep::new(Order::Parallel, Extension::Weighted),
    )?
    .smooth(&Serial, Direction::Forward, &b, &mut x);
    assert!(gap(&swept, &x) < 1e-12);
    Ok(())
}

#[test]
fn the_derivative_of_the_sweep_is_its_difference_quotient() -> Result<(), Error> {
    let problem = Cubic::new(&Serial, 0.05);
    let [x, v] = [2, 3].map(|seed| random_vector::<f64>(problem.rows, seed));
    for mut sweep in sweeps(&Serial, &problem) {
        assert!(sweep.derivative().is_none());
        let [ahead, behind, _] = [1e-4, -1e-4, 0.0].map(|step| {
            let mut swept = x.clone();
            sweep
                .sweep(
                    &Serial,
                    &Vec::from_iter(x.iter().zip(&v).map(|(x, v)| x + step * v)),
                    &mut swept,
                )
                .unwrap();
            swept
        });
        let expected = Vec::from_iter((0..x.len()).map(|i| v[i] - (ahead[i] - behind[i]) / 2e-4));
        let mut found = x.clone();
        sweep.derivative().unwrap().apply(&Serial, &v, &mut found);
        assert!(gap(&found, &expected) < 1e-6);
    }
    Ok(())
}

#[test]
fn a_wrong_jacobian_stagnates_and_bad_input_is_named() {
    let problem = Cubic {
        slope: -3.0,
        ..Cubic::new(&Serial, 0.5)
    };
    let system = NonlinearSystem::new(&Serial, problem.clone()).unwrap();
    let solve = |x: &mut [f64]| {
        Newton::default().solve(&Serial, &system, x, &mut |linear| {
            let mut inverse = Schwarz::direct(&Serial, linear.jacobian.clone())?;
            Krylov::default().solve(
                &Serial,
                &linear.jacobian,
                &mut inverse,
                linear.residual,
                linear.step,
            )
        })
    };
    assert_eq!(
        solve(&mut vec![9.0; problem.rows]).unwrap().reason,
        StopReason::Stagnated
    );
    assert!(
        solve(&mut [0.0; 3])
            .unwrap_err()
            .to_string()
            .contains("length of the iterate")
    );
    assert!(
        solve(&mut vec![f64::NAN; problem.rows])
            .unwrap_err()
            .to_string()
            .contains("not finite")
    );
    let short = NonlinearSystem::new(
        &Serial,
        Cubic {
            rows: 20,
            ..problem.clone()
        },
    );
    assert!(
        short
            .err()
            .unwrap()
            .to_string()
            .contains("the stencil of row 6")
    );
}
