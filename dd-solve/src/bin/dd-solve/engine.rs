//! The solver that runs: the general one, or the direct one if the matrix's factors are known.

use dd_solve::algebraic::{Communicator, DistributedMatrix, Progress};
use dd_solve::discretizations::AxisFactor;
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Error, Scalar, SeparableSolver, Solved, Solver, SolverBuilder};
use std::ops::ControlFlow;

pub enum Engine<T: Scalar> {
    General(Box<Solver<T>>),
    Separable(Box<SeparableSolver<T>>),
}

impl<T: Scalar> Engine<T> {
    pub fn new(
        comm: &dyn Communicator,
        builder: SolverBuilder<T>,
        matrix: DistributedMatrix<T>,
        factors: Option<Vec<AxisFactor<T>>>,
    ) -> Result<Self, Error> {
        Ok(match factors {
            Some(factors) => {
                Self::Separable(Box::new(builder.build_separable(comm, matrix, factors)?))
            }
            None => Self::General(Box::new(builder.build_on(comm, matrix)?)),
        })
    }

    pub fn solve_monitored(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        start: Option<&[T]>,
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Solved<T> {
        match self {
            Self::General(solver) => solver.solve_monitored(comm, b, start, monitor),
            Self::Separable(solver) => solver.solve_monitored(comm, b, start, monitor),
        }
    }

    /// The outcomes for all `rhs` on one process, or none if they are to be solved one by one.
    pub fn solve_together(&mut self, rhs: &DMatrix<T>) -> Vec<Solved<T>> {
        match self {
            Self::General(solver) => solver.solve_columns(rhs),
            Self::Separable(_) => Vec::new(),
        }
    }

    pub fn owners(&self) -> Vec<usize> {
        match self {
            Self::General(solver) => solver.owners(),
            Self::Separable(solver) => solver.owners(),
        }
    }
}
