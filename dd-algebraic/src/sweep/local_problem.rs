//! A transmission condition joined with a solver for its operators.

use crate::decomposition::Subdomains;
use dd_traits::{
    Alters, Error, LocalAnalysis, LocalFactors, LocalOperator, LocalSolver, Scalar, Subdomain,
    TransmissionCondition,
};
use std::any::Any;
use std::sync::Arc;

/// What is solved on each subdomain, and by what. The operator's type is hidden here, so that all
/// that follows is the same code for every method. Clones share their parts.
#[derive(Clone)]
pub struct LocalProblem<T>(pub(super) Arc<dyn Parts<T>>);

impl<T: Scalar> LocalProblem<T> {
    /// Ã_j comes from `transmission`, and `solver` factors it.
    pub fn new<C, S>(transmission: C, solver: S) -> Self
    where
        C: TransmissionCondition<T> + 'static,
        S: LocalSolver<T, C::Operator> + 'static,
    {
        Self(Arc::new((transmission, solver)))
    }

    /// The transmission condition's name.
    pub fn transmission_name(&self) -> String {
        self.0.names().0
    }

    /// The local solver's name.
    pub fn solver_name(&self) -> String {
        self.0.names().1
    }

    /// Lets the local solver group the `members` of `all`, which are solved at the same time.
    pub(super) fn batches_of(
        &self,
        all: &Subdomains<T>,
        members: &[usize],
    ) -> Result<Vec<Vec<usize>>, Error> {
        let sizes: Vec<usize> = members.iter().map(|&j| all.size(j)).collect();
        let mut batches = self.0.batches(&sizes);
        let mut listed = batches.concat();
        listed.sort_unstable();
        if !listed.into_iter().eq(0..sizes.len()) {
            return Err(Error::invalid(
                "local solver",
                "its batches must hold each subdomain exactly once",
            ));
        }
        batches.retain(|batch| !batch.is_empty());
        batches.iter_mut().flatten().for_each(|k| *k = members[*k]);
        Ok(batches)
    }
}

/// A batch's [`LocalAnalysis`], whatever its operators' type.
pub(super) type Analysis = Option<Box<dyn Any + Send + Sync>>;

pub(super) struct Factored<T> {
    pub operators: Vec<Box<dyn LocalOperator<T>>>,
    pub factors: Box<dyn LocalFactors<T>>,
}

/// The place of a slot that belongs to no unknown. It lies past the end of every vector.
pub(super) const UNUSED: u32 = u32::MAX;

/// Finds the `slots` of a `member` of the `factors`, and writes the `places` of its unknowns there in `by_slot`.
pub(super) fn place_slots<T: Scalar>(
    factors: &dyn LocalFactors<T>,
    member: usize,
    places: &[u32],
    slots: &mut Vec<usize>,
    by_slot: &mut [u32],
) -> Result<(), Error> {
    slots.resize(places.len(), 0);
    factors.slots(member, slots);
    for (&slot, &place) in slots.iter().zip(places) {
        match by_slot.get_mut(slot) {
            Some(free) if *free == UNUSED => *free = place,
            _ => {
                return Err(Error::invalid(
                    "local solver",
                    "each unknown needs a slot of its own",
                ));
            }
        }
    }
    Ok(())
}

pub(super) trait Parts<T: Scalar>: Send + Sync {
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>>;

    /// Analyses the batch unless that has been done, and factors it.
    fn factor(
        &self,
        members: &[&Subdomain<T>],
        analysis: &mut Analysis,
    ) -> Result<Factored<T>, Error>;

    fn alters(&self) -> Alters;

    fn names(&self) -> (String, String);
}

impl<T: Scalar, C: TransmissionCondition<T>, S: LocalSolver<T, C::Operator>> Parts<T> for (C, S) {
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>> {
        self.1.batches(sizes)
    }

    fn factor(
        &self,
        members: &[&Subdomain<T>],
        analysis: &mut Analysis,
    ) -> Result<Factored<T>, Error> {
        let operator_of = |subdomain: &Subdomain<T>| {
            let operator = self.0.local_operator(subdomain)?;
            let columns = operator
                .entries()
                .map_or(operator.size(), |entries| entries.ncols());
            Error::check_length(
                "a column of the local operator",
                subdomain.size(),
                operator.size(),
            )?;
            Error::check_length("a row of the local operator", subdomain.size(), columns)?;
            Ok(operator)
        };
        let operators = members
            .iter()
            .map(|member| operator_of(member).map_err(|error| within(member, error)));
        let operators = operators.collect::<Result<Vec<_>, Error>>()?;
        let placed = |error: Error| match error {
            Error::LocalSolveFailed { member, .. } if member < members.len() => {
                within(members[member], error)
            }
            _ => within(members[0], error),
        };
        let known = analysis.take().and_then(|known| {
            known
                .downcast::<Box<dyn LocalAnalysis<T, C::Operator>>>()
                .ok()
        });
        let analysed = match known {
            Some(known) => known,
            None => Box::new(self.1.analyse(&operators).map_err(placed)?),
        };
        let factors = analysed.factor(&operators).map_err(placed)?;
        *analysis = Some(analysed);
        Ok(Factored {
            operators: operators
                .into_iter()
                .map(|operator| Box::new(operator) as _)
                .collect(),
            factors,
        })
    }

    fn alters(&self) -> Alters {
        self.0.alters()
    }

    fn names(&self) -> (String, String) {
        (self.0.name(), self.1.name())
    }
}

fn within<T: Scalar>(subdomain: &Subdomain<T>, error: Error) -> Error {
    match error {
        Error::NeedsEntries { .. } | Error::InSubdomain { .. } => error,
        _ => Error::InSubdomain {
            subdomain: subdomain.number(),
            error: Box::new(error),
        },
    }
}
