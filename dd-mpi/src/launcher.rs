//! What a launcher tells a process through its environment.

use std::env;

/// A variable that a launcher sets.
struct Variable {
    name: &'static str,
    /// Its value in a job of one process: 1 for a count, and 0 for a rank.
    alone: u64,
    /// Whether MPI can start where it is set.
    #[cfg_attr(not(feature = "mpi"), allow(dead_code))]
    connects: bool,
}

impl Variable {
    const fn new(name: &'static str, alone: u64, connects: bool) -> Self {
        Self {
            name,
            alone,
            connects,
        }
    }
}

/// The first that is set counts. So Slurm's come after those of an `mpirun` that may run inside its job,
/// and counts come before ranks, which tell rank 0 nothing.
///
/// `SLURM_NTASKS` is left out, since `sbatch` sets it for a script that is one process.
const VARIABLES: [Variable; 8] = [
    // Open MPI.
    Variable::new("OMPI_COMM_WORLD_SIZE", 1, true),
    // MPICH, Intel MPI, and `srun --mpi=pmi2`.
    Variable::new("PMI_SIZE", 1, false),
    // MVAPICH.
    Variable::new("MV2_COMM_WORLD_SIZE", 1, true),
    // `srun`.
    Variable::new("SLURM_STEP_NUM_TASKS", 1, false),
    Variable::new("PMIX_RANK", 0, true),
    Variable::new("PMI_RANK", 0, true),
    Variable::new("PMI_ID", 0, true),
    Variable::new("SLURM_PROCID", 0, false),
];

/// Whether `mpirun`, `mpiexec` or `srun` has started this process for MPI, as its environment tells.
///
/// A program that also runs alone can leave MPI alone then, and spare the time that its start takes.
#[cfg(feature = "mpi")]
pub fn is_launched() -> bool {
    let is_set = |variable: &Variable| env::var_os(variable.name).is_some();
    VARIABLES
        .iter()
        .any(|variable| variable.connects && is_set(variable))
}

/// If a launcher has started this process as one of several, the variable of the environment that says so,
/// and the value that it would have in a job of one process.
///
/// It knows Open MPI, MPICH, Intel MPI, MVAPICH and Slurm's `srun`, and needs no MPI library.
pub fn sign_of_several_processes() -> Option<(&'static str, u64)> {
    let (variable, value) = VARIABLES.iter().find_map(|variable| {
        let value: u64 = env::var(variable.name).ok()?.parse().ok()?;
        Some((variable, value))
    })?;
    (value > variable.alone).then_some((variable.name, variable.alone))
}
