//! A method that has been built.

use crate::solver::system::System;
use dd_algebraic::*;
use std::ops::ControlFlow;
use std::sync::Arc;

pub enum Built<T> {
    OneLevel(Box<Schwarz<T>>),
    /// Its coarse solver holds all further levels.
    Multilevel(Box<TwoLevel<T>>),
    Lean(Lean<T>),
    Other(Box<dyn Preconditioner<T>>),
    Primal(Box<dyn Preconditioner<T>>, Subdomains<T>),
    Dual(Box<substructuring::FetiDp<T>>, Subdomains<T>),
    Augmented(Box<SubdomainIteration<T>>),
    Traces(Box<TwoLagrange<T>>),
    Learnt(Box<TwoLagrange<T>>, Box<aitken::LearntAitken<T>>),
}

pub struct Lean<T> {
    pub method: Box<dyn Refinement<T>>,
    pub aggregates: Vec<Arc<Partition>>,
    pub first_subdomain: usize,
    pub block_size: usize,
    /// Whether it may iterate by itself, in single precision.
    pub iterates: bool,
}

/// The finest sweep and the first coarse problem, or the aggregates, of an earlier matrix with the same pattern.
#[derive(Default)]
pub struct Reusable<T> {
    pub finest: Option<Schwarz<T>>,
    pub coarse: Option<CoarseProblem<T>>,
    pub aggregates: Vec<Arc<Partition>>,
}

impl<T: Scalar> Built<T> {
    pub fn solve(
        &mut self,
        comm: &dyn Communicator,
        (krylov, recycler): (&mut Krylov<T>, Option<&mut Recycler<T>>),
        system: &System<T>,
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let method: &mut dyn Preconditioner<T> = match self {
            Self::OneLevel(method) => &mut **method,
            Self::Multilevel(method) => &mut **method,
            Self::Other(method) | Self::Primal(method, _) => &mut **method,
            Self::Dual(method, _) => return method.solve_monitored(comm, krylov, b, x, monitor),
            Self::Lean(lean) if lean.iterates => {
                return krylov.solve_refined(
                    comm,
                    &*system.operator,
                    &mut *lean.method,
                    b,
                    x,
                    monitor,
                );
            }
            Self::Lean(lean) => &mut *lean.method,
            Self::Augmented(method) => return method.solve_monitored(comm, krylov, b, x, monitor),
            Self::Traces(method) => return method.solve_monitored(comm, krylov, b, x, monitor),
            Self::Learnt(sweep, modes) => {
                return sweep.solve_extrapolated(comm, &mut **modes, krylov, b, x, monitor);
            }
        };
        let operator = &*system.operator;
        let mut balanced;
        let method: &mut dyn Preconditioner<T> = match &system.balance {
            None => method,
            Some(balance) => {
                balanced = balance.around(method, b.len());
                &mut balanced
            }
        };
        match recycler {
            None => krylov.solve_monitored(comm, operator, method, b, x, monitor),
            Some(recycler) => recycler.solve(comm, krylov, (operator, method), b, x, monitor),
        }
    }

    /// Whether it is a step for x, which serves as the preconditioner of any matrix.
    pub fn is_preconditioner(&self) -> bool {
        !matches!(
            self,
            Self::Dual(..) | Self::Augmented(_) | Self::Traces(_) | Self::Learnt(..)
        )
    }

    /// Its step for x, if it [has one](Self::is_preconditioner).
    pub fn step(&mut self) -> Option<&mut dyn Preconditioner<T>> {
        match self {
            Self::OneLevel(method) => Some(&mut **method),
            Self::Multilevel(method) => Some(&mut **method),
            Self::Other(method) | Self::Primal(method, _) => Some(&mut **method),
            Self::Lean(lean) => Some(&mut *lean.method),
            Self::Dual(..) | Self::Augmented(_) | Self::Traces(_) | Self::Learnt(..) => None,
        }
    }

    /// `None` for a method that iterates on other unknowns than x.
    pub fn into_preconditioner(self) -> Option<Box<dyn Preconditioner<T>>> {
        match self {
            Self::OneLevel(method) => Some(method),
            Self::Multilevel(method) => Some(method),
            Self::Other(method) | Self::Primal(method, _) => Some(method),
            Self::Lean(lean) => Some(lean.method),
            Self::Dual(..) | Self::Augmented(_) | Self::Traces(_) | Self::Learnt(..) => None,
        }
    }

    /// The number of the finest level's subdomain that owns `row`.
    pub fn owner_of(&self, row: usize) -> usize {
        match self {
            Self::OneLevel(method) => method.subdomains().owner_of(row),
            Self::Multilevel(method) => method.fine().subdomains().owner_of(row),
            Self::Lean(lean) => {
                let coarse_row = lean.aggregates[0].part_of(row) * lean.block_size;
                lean.first_subdomain + lean.aggregates[1].part_of(coarse_row)
            }
            Self::Other(_) => 0,
            Self::Primal(_, subdomains) | Self::Dual(_, subdomains) => subdomains.owner_of(row),
            Self::Augmented(method) => method.system().original().owner_of(row),
            Self::Traces(method) | Self::Learnt(method, _) => {
                method.system().original().owner_of(row)
            }
        }
    }

    pub fn into_reusable(self) -> Reusable<T> {
        match self {
            Self::OneLevel(method) => Reusable {
                finest: Some(*method),
                ..Reusable::default()
            },
            Self::Multilevel(method) => {
                let (finest, coarse) = method.into_parts();
                Reusable {
                    finest: Some(finest),
                    coarse: Some(coarse),
                    ..Reusable::default()
                }
            }
            Self::Lean(lean) => Reusable {
                aggregates: lean.aggregates,
                ..Reusable::default()
            },
            _ => Reusable::default(),
        }
    }
}
