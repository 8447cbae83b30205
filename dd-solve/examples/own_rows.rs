//! An MPI program that assembles its own rows of −Δu = f on the unit cube, and solves.
//!
//! ```text
//! cargo build --release -p dd-solve --features mpi --example own_rows
//! mpirun -n 4 target/release/examples/own_rows 64
//! ```

use dd_solve::Solver;
use dd_solve::algebraic::{Communicator, DistributedMatrix};
use dd_solve::mpi::{Mpi, mpi};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n: i64 = std::env::args()
        .nth(1)
        .map_or(Ok(64), |points| points.parse())?;
    let (universe, _) =
        mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or("MPI has been started")?;
    let ranks = Mpi::new(&universe.world());
    rayon::ThreadPoolBuilder::new()
        .num_threads(ranks.fair_threads())
        .use_current_thread()
        .build_global()?;
    let comm: &dyn Communicator = &ranks;

    // Each rank has a slab of the n³ points. Its columns are global 64-bit numbers.
    let first_row = |rank: usize| n * rank as i64 / comm.size() as i64 * n * n;
    let (own, h) = (
        first_row(comm.rank())..first_row(comm.rank() + 1),
        1.0 / (n + 1) as f64,
    );
    let (mut offsets, mut columns, mut values) = (vec![0], Vec::<i64>::new(), Vec::new());
    let (mut b, mut exact) = (Vec::new(), Vec::new());
    for row in own {
        columns.push(row);
        values.push(6.0);
        for stride in [1, n, n * n] {
            for step in [-1, 1]
                .into_iter()
                .filter(|step| (0..n).contains(&(row / stride % n + step)))
            {
                columns.push(row + step * stride);
                values.push(-1.0);
            }
        }
        offsets.push(columns.len());
        // The differences are exact for u = x (1 − x) y (1 − y) z (1 − z).
        let [x, y, z] = [1, n, n * n]
            .map(|stride| (row / stride % n + 1) as f64 * h)
            .map(|t| t * (1.0 - t));
        b.push(2.0 * h * h * (y * z + x * z + x * y));
        exact.push(x * y * z);
    }

    // An error in any of these calls comes back on every rank.
    let matrix = DistributedMatrix::from_slices(comm, &offsets, &columns, &values)?;
    let mut solver = Solver::builder().rtol(1e-10).build_on(comm, matrix)?;
    let (u, report) = solver.solve_on(comm, &b)?;

    let own_error = u
        .iter()
        .zip(&exact)
        .map(|(u, exact)| (u - exact).abs())
        .fold(0.0, f64::max);
    let error = comm.gather(own_error).into_iter().fold(0.0, f64::max);
    if comm.rank() == 0 {
        println!(
            "{report}\nranks: {}, largest error: {error:.1e}",
            comm.size()
        );
    }
    if error < 1e-9 {
        Ok(())
    } else {
        Err("the solution is wrong".into())
    }
}
