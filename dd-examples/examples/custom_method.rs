//! A transmission condition and a local solver, written outside the library.
//!
//! The local operator is a pair of tensor factors, not a sparse matrix. The library runs it in the
//! parallel and the sequential sweep, on all threads, as it would a built-in one.

use dd_algebraic::nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVector};
use dd_algebraic::*;
use dd_discretizations::{FiniteDifferences, Grid, Scaling};
use dd_examples::{Outcome, random_vector};
use dd_solve::{Coarse, Solver};

/// Ã = I ⊗ X + Y ⊗ I on a box of the five-point grid. With u as a matrix U, Ã u is X U + U Y.
struct TensorSum([DMatrix<f64>; 2]);

impl LocalOperator<f64> for TensorSum {
    fn size(&self) -> usize {
        self.0[0].nrows() * self.0[1].nrows()
    }

    fn apply(&self, u: &[f64], image: &mut [f64]) {
        let [x, y] = &self.0;
        let u = DMatrixView::from_slice(u, x.nrows(), y.nrows());
        image.copy_from_slice((x * u + u * y).as_slice());
    }
}

/// The condition ∂u/∂n + p u on boxes of an n × n grid: at a cut, a factor's 2 becomes 1 + p h.
struct BoxRobin {
    n: usize,
    ph: f64,
}

impl TransmissionCondition<f64> for BoxRobin {
    type Operator = TensorSum;

    fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<TensorSum, Error> {
        let [first, last] = [0, subdomain.size() - 1].map(|k| subdomain.unknowns()[k].index);
        let factor = |from: usize, to: usize| {
            let at_cut = |i: usize| (i == from && from > 0) || (i == to && to + 1 < self.n);
            DMatrix::from_fn(to - from + 1, to - from + 1, |i, k| match i.abs_diff(k) {
                0 if at_cut(from + i) => 1.0 + self.ph,
                0 => 2.0,
                1 => -1.0,
                _ => 0.0,
            })
        };
        Ok(TensorSum([
            factor(first % self.n, last % self.n),
            factor(first / self.n, last / self.n),
        ]))
    }
}

/// Fast diagonalization: with X = V Λ Vᵀ and Y = W M Wᵀ, U = V ((Vᵀ F W) ⊘ (λ_i + μ_k)) Wᵀ.
struct Diagonalize;

struct Modes {
    vectors: [DMatrix<f64>; 2],
    transposed: [DMatrix<f64>; 2],
    sums: DMatrix<f64>,
    work: DMatrix<f64>,
}

impl SubdomainSolver<f64, TensorSum> for Diagonalize {
    type Factor = Modes;

    fn factor(&self, operator: &TensorSum) -> Result<Modes, Error> {
        let [x, y] = operator.0.clone().map(DMatrix::symmetric_eigen);
        let sums = DMatrix::from_fn(x.eigenvalues.len(), y.eigenvalues.len(), |i, k| {
            x.eigenvalues[i] + y.eigenvalues[k]
        });
        let vectors = [x.eigenvectors, y.eigenvectors];
        Ok(Modes {
            transposed: vectors.each_ref().map(DMatrix::transpose),
            vectors,
            work: sums.clone(),
            sums,
        })
    }

    fn solve(
        &self,
        Modes {
            vectors,
            transposed,
            sums,
            work,
        }: &mut Modes,
        f: &[f64],
        u: &mut [f64],
    ) {
        let mut u = DMatrixViewMut::from_slice(u, sums.nrows(), sums.ncols());
        transposed[0].mul_to(
            &DMatrixView::from_slice(f, sums.nrows(), sums.ncols()),
            work,
        );
        work.mul_to(&vectors[1], &mut u);
        u.component_div_assign(sums);
        vectors[0].mul_to(&u, work);
        work.mul_to(&transposed[1], &mut u);
    }
}

/// The GMRES iterations for Poisson's equation on n × n unknowns in 4 × 4 boxes, and the error.
fn run(n: usize, ph: f64, sweep: Sweep) -> Outcome<(usize, f64)> {
    let problem =
        FiniteDifferences::<f64>::new(Grid::unit(2, n + 1)?).scaling(Scaling::UnitStencil);
    let (a, boxes) = (problem.matrix()?, problem.lattice().boxes(&[4, 4])?);
    let (owners, exact) = (boxes.owners(), DVector::from_vec(random_vector(n * n, 1)));
    let mut solver = Solver::builder()
        .restriction(Decomposition::from_sets(boxes.overlapping(1)).owned_by(|j, i| owners[i] == j))
        .local_problem(LocalProblem::new(
            BoxRobin { n, ph },
            OneByOne::new(Diagonalize),
        ))
        .sweep(sweep)
        .coarse(Coarse::None)
        .rtol(1e-10)
        .build(&a)?;
    let (x, report) = solver.solve((&a * &exact).as_slice())?;
    Ok((
        report.convergence.iterations,
        (DVector::from_vec(x) - exact).amax(),
    ))
}

fn main() -> Outcome {
    println!("Poisson's equation, 256 × 256 unknowns in 16 boxes, GMRES to 1e-10\n");
    println!(
        "{:<44}{:>5}{:>12}{:>10}",
        "sweep", "p h", "iterations", "error"
    );
    for sweep in [
        Sweep::RESTRICTED_ADDITIVE,
        Sweep::MULTIPLICATIVE,
        Sweep::new(Order::Coloured, Extension::Owned),
    ] {
        for ph in [1.0, 0.1] {
            let (iterations, error) = run(256, ph, sweep)?;
            println!(
                "{:<44}{ph:>5}{iterations:>12}{error:>10.1e}",
                sweep.to_string()
            );
        }
    }
    Ok(())
}

#[test]
fn the_custom_parts_solve_the_system_and_beat_the_dirichlet_condition_in_both_sweeps() -> Outcome {
    for sweep in [Sweep::RESTRICTED_ADDITIVE, Sweep::MULTIPLICATIVE] {
        let ((dirichlet, _), (robin, error)) = (run(48, 1.0, sweep)?, run(48, 0.4, sweep)?);
        assert!(
            robin < dirichlet && error < 1e-7,
            "{sweep}: {robin} against {dirichlet}, error {error:e}"
        );
    }
    Ok(())
}
