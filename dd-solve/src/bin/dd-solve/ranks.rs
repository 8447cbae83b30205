//! Running as one of several processes.

use crate::fault::Fault;
use dd_solve::algebraic::{Communicator, Serial};
use std::process::ExitCode;

/// Runs `work` on the ranks that a launcher has started, or else alone. It also gets this rank's fair
/// number of threads, where 0 is one for each core.
pub fn launch(work: impl FnOnce(&dyn Communicator, usize) -> ExitCode) -> Result<ExitCode, Fault> {
    #[cfg(feature = "mpi")]
    if dd_mpi::is_launched() {
        return dd_mpi::run(|comm| {
            // Under another library's launcher, MPI starts each process in a world of its own.
            if comm.size() == 1 {
                check_alone()?;
            }
            Ok(work(comm, comm.fair_threads()))
        })?;
    }
    check_alone()?;
    Ok(work(&Serial, 0))
}

/// Refuses to run as several copies that would each solve the whole system, and write the same file.
fn check_alone() -> Result<(), Fault> {
    let Some((variable, alone)) = dd_mpi::sign_of_several_processes() else {
        return Ok(());
    };
    let remedy = if cfg!(feature = "mpi") {
        "use the mpirun of the MPI library that it was built with, or `srun --mpi=pmix`"
    } else {
        "build it with `--features mpi`"
    };
    Err(format!(
        "{variable} says that several processes were started, but this dd-solve cannot share work \
         with them; {remedy}; if each has a system of its own, set {variable}={alone}"
    )
    .into())
}

/// Makes all ranks fail together, with the fault of the lowest that has one. It names that rank unless
/// all have failed.
pub fn agree<V>(comm: &dyn Communicator, result: Result<V, impl Into<Fault>>) -> Result<V, Fault> {
    let (result, failed) = (result.map_err(Into::into), |flag: &f64| *flag > 0.0);
    let flags = comm.gather(f64::from(u8::from(result.is_err())));
    let Some(first) = flags.iter().position(failed) else {
        return result;
    };
    let text = result
        .err()
        .filter(|_| comm.rank() == first)
        .map(|fault| fault.to_string().into_bytes());
    let copies = text
        .iter()
        .flat_map(|text| (0..comm.size()).map(|rank| (rank, text.clone())));
    let text = comm.deliver(copies.collect()).pop().unwrap_or_default().1;
    let place = if flags.iter().all(failed) {
        String::new()
    } else {
        format!("on rank {first}: ")
    };
    Err((place + &String::from_utf8_lossy(&text)).into())
}

/// Fails unless all ranks have found the same `facts` in `what`.
pub fn check_same(
    comm: &dyn Communicator,
    what: impl std::fmt::Display,
    facts: &[usize],
) -> Result<(), Fault> {
    let differs = |&fact: &usize| comm.any(comm.greatest(fact as f64) != fact as f64);
    if facts.iter().any(differs) {
        return Err(format!(
            "{what}: the ranks read different files; give every machine the same copy"
        )
        .into());
    }
    Ok(())
}

/// All ranks' values in turn on rank 0, and nothing on the others.
pub fn on_first<V: bytemuck::Pod>(comm: &dyn Communicator, values: &[V]) -> Vec<V> {
    let pieces = comm.deliver(vec![(0, bytemuck::cast_slice(values).to_vec())]);
    pieces
        .iter()
        .flat_map(|(_, bytes)| bytemuck::pod_collect_to_vec::<_, V>(bytes))
        .collect()
}
