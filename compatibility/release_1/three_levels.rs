//! ORAS + GDSW, whose coarse problem gets RAS + a coarse space of one's own; on one rank and two.

use crate::common::*;
use dd_algebraic::laws::{self, strategies, strategies::Overlap};
use dd_algebraic::*;
use std::collections::BTreeSet;

const N: usize = 32;

/// The constant on what each subdomain owns, where a process's subdomains own its rows.
struct Constants;

impl CoarseSpace<f64, Subdomains<f64>> for Constants {
    fn basis(&self, comm: &dyn Communicator, fine: &Subdomains<f64>) -> Result<CoarseBasis<f64>, Error> {
        let owners = (0..fine.operator().owned_rows()).map(|row| fine.owner_of(row));
        let used = Vec::from_iter(BTreeSet::from_iter(owners.clone()));
        let first = comm.starts(used.len())[comm.rank()];
        let rows = owners.map(|owner| [(first + used.partition_point(|&other| other < owner), 1.0)]);
        Ok(CoarseBasis::new(used.len(), rows.collect()))
    }
}

/// The GMRES iterations on 8 × 8 boxes with one, two or three `levels`.
fn iterations(comm: &dyn Communicator, levels: usize) -> Outcome<usize> {
    let (problem, share) = (poisson(N)?, N * N / comm.size());
    let rows = comm.rank() * share..(comm.rank() + 1) * share;
    let matrix = DistributedMatrix::from_owned_rows(comm, problem.matrix_rows(rows.clone())?)?;
    let parts = Partition::new(&problem.lattice().boxes(&[8, 8])?.owners()[rows]);
    let sets = Decomposition::overlapping(comm, &matrix, &parts, 1)?;
    let fine = Subdomains::new(comm, matrix, &sets)?;
    let robin = LocalProblem::new(AlgebraicRobin::new(0.5), SparseDirect::default());
    let mut oras = Schwarz::new(comm, &fine, robin, Sweep::RESTRICTED_ADDITIVE)?;
    let count = |method: &mut dyn Preconditioner<f64>| -> Outcome<usize> {
        Ok(recover(comm, Krylov::new(KrylovMethod::Gmres(GmresVariant::Right)), fine.operator(), method)?
            .iterations)
    };
    if levels == 1 {
        return count(&mut oras);
    }

    let gdsw = CoarseProblem::new(comm, &fine, &Gdsw::default())?;
    let a0 = gdsw.matrix().clone();
    assert_eq!(a0.total_rows(), 7 * 7 + 2 * 7 * 8);
    let coarse = if levels == 2 {
        CoarseCorrection::direct(comm, gdsw)?
    } else {
        let graph = CouplingGraph::new(comm, &a0);
        let parts = Partition::balanced(&graph, &MergeTree::new(&graph), 8 / comm.size())?;
        let sets = Decomposition::overlapping(comm, &a0, &parts, 1)?;
        let middle = Subdomains::new(comm, a0.clone(), &sets)?;
        let dirichlet = LocalProblem::new(Dirichlet, SparseDirect::default());
        let ras = Schwarz::new(comm, &middle, dirichlet, Sweep::RESTRICTED_ADDITIVE)?;
        let third = CoarseCorrection::direct(comm, CoarseProblem::new(comm, &middle, &Constants)?)?;
        let cycle = Box::new(TwoLevel::new(ras, third, Correction::CoarseFirst));
        CoarseCorrection::new(gdsw, Box::new(Repeated::new(a0, cycle, 2)))
    };
    count(&mut TwoLevel::new(oras, coarse, Correction::CoarseFirst))
}

pub fn run() -> Outcome {
    strategies::runner(12, 3).run(&strategies::cases::<f64>(Overlap::Any), |case| {
        Ok(laws::coarse_space(&case.operator()?, &case.decomposition, &Constants)?)
    })?;
    let [one, two, three] = [iterations(&Serial, 1)?, iterations(&Serial, 2)?, iterations(&Serial, 3)?];
    println!("64 boxes: one level {one}, two {two}, three {three}");
    assert!(three < one && three <= two + 3);

    for outcome in InProcess::run(2, |comm| {
        let comm = Counting::new(comm);
        iterations(&comm, 3).map(|count| (count, comm.traffic()))
    }) {
        let (count, traffic) = outcome?;
        println!("on one of two ranks: {count} iterations, {} exchanges", traffic.exchanges);
        assert!(count.abs_diff(three) <= 2 && traffic.partners == 1);
    }
    Ok(())
}
