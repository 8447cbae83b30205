//! Magnetohydrodynamics and the atmosphere under MPI, each against the same steps on one process.
//!
//! ```text
//! cargo build --release -p dd-examples --features mpi --example on_ranks
//! mpirun -n 3 target/release/examples/on_ranks
//! ```

use dd_algebraic::{Communicator, Serial};
use dd_examples::Outcome;
use dd_examples::mhd::{Fluid, orszag_tang};
use dd_examples::spectral::largest;
use dd_examples::sphere::{Atmosphere, Method, Run, step_traffic};

type Simulation = fn(&dyn Communicator) -> Outcome<Vec<f64>>;

fn magnetic_field(comm: &dyn Communicator) -> Outcome<Vec<f64>> {
    let mut flow = orszag_tang(
        comm,
        4,
        6,
        Fluid {
            viscosity: 0.05,
            resistivity: 0.02,
        },
    )?;
    for _ in 0..5 {
        flow.advance(comm, 0.005)?;
    }
    let [_, field] = flow.fields();
    Ok(field.into_flattened())
}

fn surface_wind(comm: &dyn Communicator) -> Outcome<Vec<f64>> {
    let run = Run {
        days: 1,
        divisions: 2,
        degree: 4,
        steps_per_day: 48,
    };
    let method = Method {
        tolerance: 1e-9,
        ..Method::CO0
    };
    let state = step_traffic(comm, run, Some(method))?.state;
    Ok(state.winds[Atmosphere::LEVELS - 1].as_flattened().to_vec())
}

fn compare(comm: &dyn Communicator) -> Outcome {
    for (name, simulate) in [
        ("magnetic field", magnetic_field as Simulation),
        ("surface wind", surface_wind),
    ] {
        let share = simulate(comm)?;
        let whole = simulate(&Serial)?;
        let first = comm.starts(share.len())[comm.rank()];
        let gap = largest(
            share
                .iter()
                .zip(&whole[first..])
                .map(|(own, alone)| own - alone),
        );
        let gap = largest(comm.gather(gap)) / largest(whole);
        if comm.rank() == 0 {
            println!("{name}: {} ranks differ from one by {gap:.1e}", comm.size());
        }
        if gap.is_nan() || gap > 1e-6 {
            return Err(format!("the {name} depends on the ranks").into());
        }
    }
    Ok(())
}

fn main() -> Outcome {
    dd_solve::mpi::run(|ranks| compare(ranks))?
}
