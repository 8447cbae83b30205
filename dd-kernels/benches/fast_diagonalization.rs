//! Times a local solve on (N + 1)² points: fast diagonalization against dense Cholesky factors.

use dd_kernels::tensor::{FastDiagonalization, Pencil, TensorSum};
use dd_kernels::{SparseDirect, scrambled};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Error, LocalSolver};
use faer::linalg::solvers::Solve;
use std::hint::black_box;
use std::time::Instant;

const ELEMENTS: usize = 16;

/// An operator with the pattern of a spectral element: dense stiffness, and diagonal mass.
fn element(points: usize, seed: usize) -> Result<TensorSum, Error> {
    let axis = |seed: usize| {
        let root = DMatrix::from_fn(points, points, |i, k| {
            scrambled(i * points + k, seed as u64)
        });
        let mass = DMatrix::from_diagonal(&root.diagonal().abs());
        Pencil::new(root.transpose() * root + &mass, mass)
    };
    Ok(TensorSum::new(axis(2 * seed)?, axis(2 * seed + 1)?))
}

/// Microseconds for each element, in the quickest of many passes over all of them.
fn quickest(mut pass: impl FnMut()) -> f64 {
    let (start, mut best) = (Instant::now(), f64::MAX);
    while start.elapsed().as_secs_f64() < 0.4 {
        let before = Instant::now();
        pass();
        best = best.min(before.elapsed().as_secs_f64());
    }
    1e6 * best / ELEMENTS as f64
}

fn time_solver<Op>(solver: impl LocalSolver<f64, Op>, operators: &[Op]) -> Result<f64, Error> {
    let factor = |batch| solver.analyse(batch)?.factor(batch);
    let mut factors = operators
        .chunks(8)
        .map(factor)
        .collect::<Result<Vec<_>, _>>()?;
    let mut values = vec![0.0; factors[0].slot_count()];
    Ok(quickest(|| {
        for factor in &mut factors {
            values.fill(1.0);
            factor.solve(black_box(&mut values));
        }
    }))
}

fn main() -> Result<(), Error> {
    println!("microseconds for each solve, over {ELEMENTS} different elements on one thread\n");
    println!("   N  diagonalization  ns/(N+1)³  dense Cholesky  ratio  SparseDirect  ratio");
    let mut times = Vec::new();
    for degree in [4, 8, 12, 16, 24, 32] {
        let points = degree + 1;
        let sums = (0..ELEMENTS)
            .map(|seed| element(points, seed))
            .collect::<Result<Vec<_>, _>>()?;
        let matrices: Vec<_> = sums.iter().map(TensorSum::matrix).collect();
        let cholesky = |matrix| {
            let dense = DMatrix::<f64>::from(matrix);
            let view = faer::MatRef::from_column_major_slice(
                dense.as_slice(),
                dense.nrows(),
                dense.ncols(),
            );
            view.llt(faer::Side::Lower)
                .map_err(|error| Error::local_solve_failed(error.to_string()))
        };
        let factors = matrices
            .iter()
            .map(cholesky)
            .collect::<Result<Vec<_>, _>>()?;
        let mut side = faer::Mat::<f64>::zeros(points * points, 1);
        let dense = quickest(|| {
            for factor in &factors {
                side.as_mut().fill(1.0);
                factor.solve_in_place(black_box(&mut side));
            }
        });
        let fast = time_solver(FastDiagonalization::default(), &sums)?;
        let sparse = time_solver(SparseDirect::default(), &matrices)?;
        let (each, ratios) = (
            1e3 * fast / points.pow(3) as f64,
            [dense / fast, sparse / fast],
        );
        println!(
            "{degree:4}{fast:17.3}{each:11.3}{dense:16.2}{:7.1}{sparse:14.2}{:7.1}",
            ratios[0], ratios[1]
        );
        times.push([points as f64, fast, dense]);
    }
    let exponent = |k: usize| (times[5][k] / times[1][k]).ln() / (times[5][0] / times[1][0]).ln();
    println!(
        "\nfrom N = 8 to 32 the costs grow like (N + 1)^{:.2} and (N + 1)^{:.2}",
        exponent(1),
        exponent(2)
    );
    Ok(())
}
