//! Methods nest, and the solver is one of them.
//!
//! Each function solves Poisson's equation in another way, on one process or on several. The first is the
//! default method, written with public parts, and gives the same bits as `Solver`.

use dd_algebraic::*;
use dd_discretizations::{FiniteDifferences, Grid};
use dd_examples::{Outcome, random_vector};
use dd_solve::Solver;
use std::sync::Arc;

type Matrix = DistributedMatrix<f64>;
/// This process's share of x, and the iterations.
type Solution = Outcome<(Vec<f64>, usize)>;
type Way = fn(&dyn Communicator, Matrix, &[f64]) -> Solution;

/// What `Solver` runs on a two-dimensional mesh.
fn default_method(comm: &dyn Communicator, a: Matrix, b: &[f64]) -> Solution {
    let mut tree = MergeTree::new(&CouplingGraph::new(comm, &a));
    let order = tree.sort();
    let a = Arc::new(a.renumbered(comm, &order));
    let mut levels = Multilevel::builder(a.clone());
    let mut aggregation = Aggregation::new(tree, Precision::Single);
    let mut sizes = LevelSizes::FLAT;
    while aggregation.needs_level(comm, levels.matrix()) {
        let subdomains = aggregation.subdomains(comm, levels.matrix(), sizes)?;
        let local = LocalProblem::new(Dirichlet, SparseDirect::new(Precision::Single));
        let sweep = Schwarz::new(comm, &subdomains, local, Sweep::COLOURED)?;
        let space = aggregation.coarsen(comm, levels.matrix(), sizes)?;
        let coarse = CoarseProblem::new(comm, &subdomains, &space)?;
        levels.push(sweep, coarse, Correction::CoarseFirst, sizes.cycle);
        aggregation.gather_if_small(comm, &mut levels)?;
        sizes = LevelSizes::COARSE;
    }
    let direct = Schwarz::direct(comm, levels.matrix().clone())?;
    let mut method = levels.finish(comm, Box::new(direct))?;
    let b: Vec<f64> = order.iter().map(|&old| b[old as usize]).collect();
    let gmres = Krylov::default().early_restart(1e-3);
    let (sorted, iterations) = iterate(comm, gmres, &*a, &mut method, &b)?;
    let mut x = vec![0.0; b.len()];
    for (&old, value) in order.iter().zip(sorted) {
        x[old as usize] = value;
    }
    Ok((x, iterations))
}

fn solver(comm: &dyn Communicator, a: Matrix, b: &[f64]) -> Solution {
    let (x, report) = Solver::builder().build_on(comm, a)?.solve_on(comm, b)?;
    Ok((x, report.convergence.iterations))
}

/// ORAS with GDSW, over RAS with Nicolaides' space under two Krylov steps, over a direct solve.
fn three_levels(comm: &dyn Communicator, a: Matrix, b: &[f64]) -> Solution {
    let a = Arc::new(a);
    let ras = Sweep::RESTRICTED_ADDITIVE;
    let mut levels = Multilevel::builder(a.clone());

    let fine = subdomains(comm, levels.matrix(), 6)?;
    let robin = LocalProblem::new(AlgebraicRobin::new(0.5), SparseDirect::default());
    let oras = Schwarz::new(comm, &fine, robin, ras)?;
    let gdsw = CoarseProblem::new(comm, &fine, &Gdsw::default())?;
    levels.push(oras, gdsw, Correction::CoarseFirst, Cycle::V);

    let middle = subdomains(comm, levels.matrix(), 5)?;
    let dirichlet = LocalProblem::new(Dirichlet, SparseDirect::default());
    let ras = Schwarz::new(comm, &middle, dirichlet, ras)?;
    let constants = CoarseProblem::new(comm, &middle, &Nicolaides::default())?;
    levels.push(ras, constants, Correction::CoarseLast, Cycle::Krylov);

    let onto_one = Redistribution::onto_fewer(comm, levels.matrix().owned_rows(), 1)?;
    levels.redistribute(comm, onto_one)?;
    let direct = Schwarz::direct(comm, levels.matrix().clone())?;
    let mut method = levels.finish(comm, Box::new(direct))?;
    iterate(comm, Krylov::default(), &*a, &mut method, b)
}

/// A + w wᵀ, which is dense, for the constant unit vector w. It is known only by its product.
struct WithMean(Matrix);

impl LinearOperator<f64> for WithMean {
    fn owned_rows(&self) -> usize {
        self.0.owned_rows()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[f64], y: &mut [f64]) {
        let mut sum = [x.iter().sum()];
        comm.sum(&mut sum);
        self.0.apply(comm, x, y);
        y.iter_mut()
            .for_each(|y| *y += sum[0] / self.0.total_rows() as f64);
    }
}

/// Solves with that operator. The method is built on the sparse part, which stands in for it.
fn matrix_free(comm: &dyn Communicator, a: Matrix, b: &[f64]) -> Solution {
    let operator = Arc::new(WithMean(a.clone()));
    let mut solver = Solver::builder().build_matrix_free(comm, operator, Some(a))?;
    let (x, report) = solver.solve_on(comm, b)?;
    Ok((x, report.convergence.iterations))
}

/// A two-level method, whose coarse problem is solved roughly by a whole `Solver`.
fn inner_solver(comm: &dyn Communicator, a: Matrix, b: &[f64]) -> Solution {
    let fine = subdomains(comm, &Arc::new(a), 4)?;
    let local = LocalProblem::new(Dirichlet, SparseDirect::default());
    let sweep = Schwarz::new(comm, &fine, local, Sweep::COLOURED)?;
    let coarse = CoarseProblem::new(comm, &fine, &Gdsw::default())?;
    let inner = Solver::builder()
        .rtol(1e-2)
        .build_on(comm, Matrix::clone(coarse.matrix()))?;
    let coarse = CoarseCorrection::new(coarse, Box::new(inner));
    let mut method = TwoLevel::new(sweep, coarse, Correction::CoarseFirst);
    iterate(comm, Krylov::default(), fine.operator(), &mut method, b)
}

/// Parts of about 2^`rounds` unknowns, with one layer of overlap.
fn subdomains(comm: &dyn Communicator, a: &Arc<Matrix>, rounds: usize) -> Outcome<Subdomains<f64>> {
    let parts = MergeTree::new(&CouplingGraph::new(comm, a)).partition(rounds);
    let sets = Decomposition::overlapping(comm, a, &parts, 1)?;
    Ok(Subdomains::new(comm, a.clone(), &sets)?)
}

fn iterate(
    comm: &dyn Communicator,
    mut krylov: Krylov<f64>,
    a: &dyn LinearOperator<f64>,
    method: &mut dyn Preconditioner<f64>,
    b: &[f64],
) -> Solution {
    let mut x = vec![0.0; b.len()];
    let outcome = krylov.solve(comm, a, method, b, &mut x)?;
    if !outcome.converged() {
        return Err(outcome.to_string().into());
    }
    Ok((x, outcome.iterations))
}

fn poisson(side: usize) -> Outcome<FiniteDifferences<'static, f64>> {
    Ok(FiniteDifferences::new(Grid::unit(2, side + 1)?))
}

/// Solves on `side` × `side` unknowns, with threads that act as so many `ranks`. It gives all of x.
fn run(way: Way, side: usize, ranks: usize) -> Solution {
    let b = random_vector(side * side, 1);
    let shares = InProcess::run(ranks, |comm| {
        let rows = comm.rank() * b.len() / ranks..(comm.rank() + 1) * b.len() / ranks;
        let a = Matrix::from_owned_rows(comm, poisson(side)?.matrix_rows(rows.clone())?)?;
        way(comm, a, &b[rows])
    });
    let (x, iterations): (Vec<_>, Vec<_>) = shares.into_iter().collect::<Outcome<_>>()?;
    Ok((x.concat(), iterations[0]))
}

fn main() -> Outcome {
    let ways: [(&str, Way); 5] = [
        ("Solver", solver),
        ("the default from parts", default_method),
        ("three chosen levels", three_levels),
        ("matrix-free", matrix_free),
        ("Solver inside two levels", inner_solver),
    ];
    println!("Poisson's equation on 500 × 500 unknowns\n");
    println!("{:26} ranks iterations seconds  bits of Solver", "");
    for ranks in [1, 3] {
        let (reference, _) = run(solver, 500, ranks)?;
        for (name, way) in ways {
            let started = std::time::Instant::now();
            let (x, iterations) = run(way, 500, ranks)?;
            let seconds = started.elapsed().as_secs_f64();
            println!(
                "{name:26} {ranks:5} {iterations:10} {seconds:7.2}  {}",
                x == reference
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use dd_algebraic::nalgebra::DVector;

    /// ‖b − A x − `mean_weight` w wᵀ x‖ / ‖b‖, by another library's product.
    fn residual(x: Vec<f64>, side: usize, mean_weight: f64) -> f64 {
        let x = DVector::from_vec(x);
        let b = DVector::from_vec(random_vector(side * side, 1));
        let image = poisson(side).unwrap().matrix().unwrap() * &x;
        (&b - image.add_scalar(mean_weight * x.mean())).norm() / b.norm()
    }

    /// At this size there are three levels, and the second is gathered.
    #[test]
    fn the_default_from_parts_has_the_bits_of_the_solver_on_one_rank_and_three() {
        for ranks in [1, 3] {
            let (x, iterations) = run(default_method, 120, ranks).unwrap();
            assert!(
                (x.clone(), iterations) == run(solver, 120, ranks).unwrap(),
                "{ranks}"
            );
            assert!(residual(x, 120, 0.0) < 1.01e-8 && iterations <= 12);
        }
    }

    #[test]
    fn the_default_from_parts_takes_at_most_thirty_lines() {
        let lines = include_str!("compose.rs").lines();
        let function = lines.skip_while(|line| !line.starts_with("fn default_method"));
        assert!((1..30).contains(&function.take_while(|&line| line != "}").count()));
    }

    #[test]
    fn the_other_compositions_solve_on_one_rank_and_three() {
        let ways: [(Way, f64); 3] = [(three_levels, 0.0), (matrix_free, 1.0), (inner_solver, 0.0)];
        for (way, mean_weight) in ways {
            for ranks in [1, 3] {
                let (x, iterations) = run(way, 72, ranks).unwrap();
                assert!(residual(x, 72, mean_weight) < 1.01e-8);
                assert!(iterations <= 30, "{iterations} iterations on {ranks} ranks");
            }
        }
    }
}
