//! A method that has been built.

use crate::solver::system::System;
use dd_algebraic::*;
use std::ops::ControlFlow;

pub enum Built<T> {
    OneLevel(Box<Schwarz<T>>),
    /// Its coarse solver holds all further levels.
    Multilevel(Box<TwoLevel<T>>),
    Other(Box<dyn Preconditioner<T>>),
    Augmented(Box<SubdomainIteration<T>>),
    Traces(Box<TwoLagrange<T>>),
    Learnt(Box<TwoLagrange<T>>, Box<aitken::LearntAitken<T>>),
}

/// The finest sweep and the first coarse problem of an earlier matrix with the same pattern.
#[derive(Default)]
pub struct Reusable<T> {
    pub finest: Option<Schwarz<T>>,
    pub coarse: Option<CoarseProblem<T>>,
}

impl<T: Scalar> Built<T> {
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
            Self::Other(method) => &mut **method,
            Self::Augmented(method) => return method.solve_monitored(comm, krylov, b, x, monitor),
            Self::Traces(method) => return method.solve_monitored(comm, krylov, b, x, monitor),
            Self::Learnt(sweep, modes) => {
                return sweep.solve_extrapolated(comm, &mut **modes, krylov, b, x, monitor);
            }
        };
        let operator = &*system.operator;
        match &system.balance {
            None => krylov.solve_monitored(comm, operator, method, b, x, monitor),
            Some(balance) => krylov.solve_monitored(
                comm,
                operator,
                &mut balance.around(method, b.len()),
                b,
                x,
                monitor,
            ),
        }
    }

    /// `None` for a method that iterates on other unknowns than x.
    pub fn into_preconditioner(self) -> Option<Box<dyn Preconditioner<T>>> {
        match self {
            Self::OneLevel(method) => Some(method),
            Self::Multilevel(method) => Some(method),
            Self::Other(method) => Some(method),
            Self::Augmented(_) | Self::Traces(_) | Self::Learnt(..) => None,
        }
    }

    /// The finest level's subdomains.
    pub fn subdomains(&self) -> Option<&Subdomains<T>> {
        match self {
            Self::OneLevel(method) => Some(method.subdomains()),
            Self::Multilevel(method) => Some(method.fine().subdomains()),
            Self::Other(_) => None,
            Self::Augmented(method) => Some(method.system().original()),
            Self::Traces(method) | Self::Learnt(method, _) => Some(method.system().original()),
        }
    }

    pub fn into_reusable(self) -> Reusable<T> {
        match self {
            Self::OneLevel(method) => Reusable {
                finest: Some(*method),
                coarse: None,
            },
            Self::Multilevel(method) => {
                let (finest, coarse) = method.into_parts();
                Reusable {
                    finest: Some(finest),
                    coarse: Some(coarse),
                }
            }
            _ => Reusable::default(),
        }
    }
}
