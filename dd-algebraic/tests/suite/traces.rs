//! Iterations on traces and on subdomain vectors.

use crate::systems::*;
use dd_algebraic::*;

/// Classical Schwarz on 12 × 12 unknowns in six runs, which the processes share equally.
fn augmented(comm: &dyn Communicator) -> Result<AugmentedSystem<f64>, Error> {
    let rows = 144 / comm.size();
    let own = comm.rank() * rows..(comm.rank() + 1) * rows;
    let a = five_point(12, 0.0);
    let (offsets, columns, values) = a.csr_data();
    let entries = offsets[own.start]..offsets[own.end];
    let offsets = Vec::from_iter((own.start..=own.end).map(|row| offsets[row] - entries.start));
    let matrix = DistributedMatrix::from_slices(
        comm,
        &offsets,
        &columns[entries.clone()],
        &values[entries],
    )?;
    let sets = Decomposition::overlapping(comm, &matrix, &runs(rows, 6 / comm.size()), 1)?;
    let subdomains = Subdomains::new(comm, matrix, &sets)?;
    let splitting = SparseSplitting::derived(comm, &subdomains, &Dirichlet, Reads::Owner)?;
    AugmentedSystem::new(comm, &subdomains, splitting, SparseDirect::default())
}

#[test]
fn a_coarse_correction_or_solver_of_another_size_is_refused() {
    let refusals = |comm: &dyn Communicator| -> Result<(), Error> {
        let system = augmented(comm)?;
        let problem = |fine| CoarseProblem::new(comm, fine, &Nicolaides::default());
        let direct = |fine| CoarseCorrection::direct(comm, problem(fine)?);
        let sweep = || system.sweep(comm, Order::Parallel);
        let rows = system.original().operator().owned_rows();
        let b = vec![1.0; rows];
        let stacked = |method: &mut dyn Preconditioner<f64>| {
            let f = vec![1.0; system.owned_rows()];
            Krylov::default().solve(comm, &system, method, &f, &mut f.clone())
        };
        let refused = |outcome: Result<Convergence, Error>, words: &str| {
            let message = outcome.unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        };
        for correction in [Correction::CoarseFirst, Correction::Deflated] {
            let krylov = &mut Krylov::default();
            let outcome = SubdomainIteration::new(comm, &system, Order::Parallel)?
                .with_coarse(comm, direct(system.blocks())?, correction)
                .solve(comm, krylov, &b, &mut b.clone());
            refused(outcome, "`with_coarse` corrects `original()`");
            let outcome = TwoLagrange::new(comm, &system)?
                .with_coarse(comm, direct(system.blocks())?, correction)
                .solve(comm, krylov, &b, &mut b.clone());
            refused(outcome, &format!("but the system has {rows}"));

            let mut method = TwoLevel::new(sweep()?, direct(system.original())?, correction);
            refused(stacked(&mut method), "`TwoLevel` corrects `blocks()`");
            let operator = system.blocks().shared_operator();
            let mut twice = Repeated::new(operator, Box::new(method), 2);
            refused(stacked(&mut twice), "`TwoLevel` corrects `blocks()`");

            let coarse = CoarseCorrection::new(problem(system.blocks())?, Box::new(sweep()?));
            let mut method = TwoLevel::new(sweep()?, coarse, correction);
            refused(stacked(&mut method), "invalid coarse solver");
        }
        Ok(())
    };
    refusals(&Serial).unwrap();
    assert_eq!(InProcess::run(3, refusals), [Ok(()), Ok(()), Ok(())]);
}
