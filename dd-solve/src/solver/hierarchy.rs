//! A method that has been built.

use super::system::System;
use dd_algebraic::*;
use std::ops::ControlFlow;

pub(super) enum Hierarchy<T> {
    OneLevel(Box<Schwarz<T>>),
    Multilevel(Box<TwoLevel<T>>),
    Augmented(Box<SubdomainIteration<T>>),
    Traces(Box<TwoLagrange<T>>),
    Learnt(Box<TwoLagrange<T>>, Box<aitken::LearntAitken<T>>),
}

impl<T: Scalar> Hierarchy<T> {
    pub fn solve(
        &mut self,
        comm: &dyn Communicator,
        krylov: &mut Krylov<T>,
        system: &System<T>,
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let method: &mut dyn Preconditioner<T> = match self {
            Self::OneLevel(method) => &mut **method,
            Self::Multilevel(method) => &mut **method,
            Self::Augmented(method) => return method.solve_monitored(comm, krylov, b, x, monitor),
            Self::Traces(method) => return method.solve_monitored(comm, krylov, b, x, monitor),
            Self::Learnt(sweep, modes) => {
                return sweep.solve_extrapolated(comm, &mut **modes, krylov, b, x, monitor);
            }
        };
        match &system.balance {
            None => krylov.solve_monitored(comm, &*system.operator, method, b, x, monitor),
            Some(balance) => krylov.solve_monitored(
                comm,
                &*system.operator,
                &mut balance.around(method),
                b,
                x,
                monitor,
            ),
        }
    }

    /// The finest level's subdomains.
    pub fn subdomains(&self) -> &Subdomains<T> {
        match self {
            Self::OneLevel(method) => method.subdomains(),
            Self::Multilevel(method) => method.fine().subdomains(),
            Self::Augmented(method) => method.system().original(),
            Self::Traces(method) | Self::Learnt(method, _) => method.system().original(),
        }
    }

    /// What can take new values.
    pub fn into_kept(self) -> Kept<T> {
        match self {
            Self::OneLevel(method) => Kept {
                finest: Some(*method),
                coarse: None,
            },
            Self::Multilevel(method) => {
                let (finest, coarse) = method.into_parts();
                Kept {
                    finest: Some(finest),
                    coarse: Some(coarse),
                }
            }
            _ => Kept::default(),
        }
    }
}

/// The finest sweep and the first coarse problem of an earlier matrix with the same pattern.
#[derive(Default)]
pub(super) struct Kept<T> {
    pub finest: Option<Schwarz<T>>,
    pub coarse: Option<CoarseProblem<T>>,
}
