//! The default's subdomains beside other sizes, overlaps and incomplete factors, under the same coarse levels.
//!
//! `cargo bench -p dd-solve --bench local_problems -- MATRIX...`, with absolute paths.
//! A time leaves out the partition, since an exact number of parts costs more than the default's.

use dd_kernels::{memory, scrambled};
use dd_solve::algebraic::{OneByOne, SubdomainSolver};
use dd_solve::{CsrMatrix, Error, Phase, Solver, SolverBuilder, read_matrix};

#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const REPEATS: usize = 3;
/// The nodes of a subdomain, and its layers of overlap.
const EXACT: [(usize, usize); 6] = [(32, 0), (64, 0), (128, 0), (64, 1), (128, 1), (256, 1)];
const INCOMPLETE: [(usize, usize); 2] = [(512, 0), (4096, 1)];

/// (D + L) D⁻¹ (D + U), with the triangles of a symmetric operator, and the D that gives its diagonal.
struct DiagonalIlu;

impl SubdomainSolver<f64, CsrMatrix<f64>> for DiagonalIlu {
    /// The rows of L, and D⁻¹.
    type Factor = (Vec<usize>, Vec<(u32, f32)>, Vec<f64>);

    fn factor(&self, operator: &CsrMatrix<f64>) -> Result<Self::Factor, Error> {
        let (mut offsets, mut lower, mut inverse) = (vec![0], Vec::new(), Vec::<f64>::new());
        for (i, row) in operator.row_iter().enumerate() {
            let mut pivot = 0.0;
            for (&k, &value) in row.col_indices().iter().zip(row.values()) {
                if k < i {
                    pivot -= value * value * inverse[k];
                    lower.push((k as u32, value as f32));
                } else if k == i {
                    pivot += value;
                }
            }
            inverse.push(pivot.recip());
            offsets.push(lower.len());
        }
        Ok((offsets, lower, inverse))
    }

    fn solve(&self, (offsets, lower, inverse): &mut Self::Factor, f: &[f64], u: &mut [f64]) {
        let row = |i: usize| {
            lower[offsets[i]..offsets[i + 1]]
                .iter()
                .map(|&(k, a)| (k as usize, a as f64))
        };
        for i in 0..f.len() {
            u[i] = inverse[i] * (f[i] - row(i).map(|(k, a)| a * u[k]).sum::<f64>());
        }
        for i in (0..f.len()).rev() {
            let known = u[i];
            row(i).for_each(|(k, a)| u[k] -= inverse[k] * a * known);
        }
    }

    fn is_exact(&self) -> bool {
        false
    }
}

fn measure(builder: SolverBuilder<f64>, a: &CsrMatrix<f64>) -> Outcome<String> {
    let b: Vec<f64> = (0..a.nrows()).map(|i| scrambled(i, 0)).collect();
    let (mut least, mut iterations) = (f64::INFINITY, 0);
    for _ in 0..REPEATS {
        let (_, report) = builder.clone().build(a)?.solve(&b)?;
        let phases = report
            .phases
            .iter()
            .filter(|(phase, _)| *phase != Phase::Partition);
        least = least.min(phases.map(|(_, seconds)| seconds).sum::<f64>() + report.solve_seconds);
        iterations = report.convergence.iterations;
    }
    Ok(format!("{least:.2} s ({iterations})"))
}

fn main() -> Outcome<()> {
    memory::keep_freed_arrays();
    for path in std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"))
    {
        let a = read_matrix::<f64>(&path)?;
        let cut = |nodes: usize, layers| {
            Solver::builder()
                .parts(a.nrows().div_ceil(nodes))
                .overlap(layers)
        };
        println!("| nodes / overlap | {path} |\n|---|---|");
        println!("| default | {} |", measure(Solver::builder(), &a)?);
        for (nodes, layers) in EXACT {
            println!(
                "| {nodes} / {layers} | {} |",
                measure(cut(nodes, layers), &a)?
            );
        }
        for (nodes, layers) in INCOMPLETE {
            let builder = cut(nodes, layers).local_solver(OneByOne::new(DiagonalIlu));
            println!(
                "| {nodes} / {layers}, incomplete | {} |",
                measure(builder, &a)?
            );
        }
    }
    Ok(())
}
